import pytest

from spinloom.errors import SpinloomError
from spinloom.io.systems.given_shifts import parse_given_shifts


@pytest.mark.parametrize(
    "text",
    [
        "3 7.16\n11 3.84",
        "atom,ppm\r\n3,7.16\r\n11,3.84\r\n",
        "\ufeffAtom;Shift\n3;7,16\n11;3,84",
        "H3\t7.16 ppm\n\nH-11a\t3.84  # methoxy",
        "3 7,16\n11 3,84 ± 0,05",
        "sd [ppm],Note,δ [ppm],Atom\n0.1,ring,7.16,3.0\n,,3.84,11.0",
    ],
)
def test_shifts_are_read_as_people_paste_them(text):
    assert [(shift.atom, shift.ppm) for shift in parse_given_shifts(text)] == [(3, 7.16), (11, 3.84)]


@pytest.mark.parametrize("text", ["3 7.16\n11", "3 7.16\n11 1536.0", "3 7.16\n11 3.84 0", "3,7.16\n11,,0.05"])
def test_a_bad_row_is_named(text):
    with pytest.raises(SpinloomError, match="Row 2"):
        parse_given_shifts(text)
