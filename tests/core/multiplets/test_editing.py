import pytest

from spinloom.errors import SpinloomError
from spinloom.model.multiplet import Multiplet
from spinloom.model.multiplet_links import sure_links
from spinloom.multiplets import editing
from spinloom.multiplets.analysis import analyse_spectrum
from support.multiplets import spectrum_of

ETHYLS = (
    *(Multiplet(ppm, (7.1,) * 3, 2, area=2.0) for ppm in (4.1, 2.3)),
    *(Multiplet(ppm, (7.1,) * 2, 3, area=3.0) for ppm in (1.25, 1.1)),
)


def names(rows):
    return [(row.name, row.nuclei) for row in rows]


def partners(rows):
    return [editing.partners_text(rows, n, sure_links(rows, 400.0)) for n in range(len(rows))]


@pytest.fixture(scope="module")
def analysed():
    spectrum = spectrum_of({"A": (4.1, 2), "B": (1.2, 3), "C": (2.0, 3), "D": (2.03, 3)}, {"AB": 7.1})
    return spectrum, tuple(analyse_spectrum(spectrum))


def test_split_and_merged_rows_are_named_and_counted_anew(analysed):
    spectrum, rows = analysed
    parted = editing.split(spectrum, rows, 2.015)
    assert names(parted) == [("q", 2), ("s", 3), ("s", 3), ("t", 3)]
    assert [row.shift for row in parted[1:3]] == pytest.approx([2.03, 2.0], abs=5e-4)
    joined = editing.merged(spectrum, parted, [1, 2])
    assert names(joined) == [("q", 2), ("d", 6), ("t", 3)]
    assert joined[1].j_hz == pytest.approx([12.0], abs=0.05)


def test_a_removed_row_can_be_added_again(analysed):
    spectrum, rows = analysed
    assert names(editing.added(spectrum, editing.without(rows, [0]), (4.05, 4.15))) == names(rows)


def test_what_cannot_be_split_or_merged_is_refused(analysed):
    with pytest.raises(SpinloomError, match="no multiplet at 3"):
        editing.split(*analysed, 3.0)
    with pytest.raises(SpinloomError, match="two or more"):
        editing.merged(*analysed, [1])
    with pytest.raises(SpinloomError, match="no signal"):
        editing.added(*analysed, (20.0, 21.0))


def test_one_integral_scales_all():
    assert [row.nuclei for row in editing.rescaled(ETHYLS, 0, 4.0)] == [4, 4, 6, 6]


def test_one_typed_partner_settles_the_other_pair_and_follows_its_row():
    assert partners(ETHYLS) == ["?"] * 4
    rows = editing.with_partners(ETHYLS, 0, "4")
    assert partners(rows) == ["4", "3", "2", "1"]
    assert partners(editing.without(rows, [1])) == ["3", "?", "1"]
    assert partners(editing.with_partners(rows, 3, "-"))[::3] == ["?", "-"]


def test_a_typed_partner_takes_no_coupling_of_another_size():
    rows = editing.with_partners((Multiplet(6.0, (7.0,)), Multiplet(5.0, (16.0,))), 0, "2")
    assert [link.j_hz for link in sure_links(rows, 400.0)] == [7.0]


@pytest.mark.parametrize("text", ["1", "9", "x", "3, 4", "2+3+4+2"])
def test_impossible_partners_are_refused(text):
    with pytest.raises(SpinloomError):
        editing.with_partners(ETHYLS, 0, text)


def test_a_pattern_takes_the_couplings_from_the_largest():
    row = Multiplet(2.0, (), is_first_order=False).with_couplings([3.0, 7.0])
    assert row.name == "dd" and row.with_name("td").j_hz == (7.0, 7.0, 3.0)
    assert row.with_name("td").with_couplings([6.5, 2.0]).j_hz == (6.5, 6.5, 2.0)
    for name, cause in (("ddd", "needs 3"), ("dx", "not a pattern")):
        with pytest.raises(SpinloomError, match=cause):
            row.with_name(name)
