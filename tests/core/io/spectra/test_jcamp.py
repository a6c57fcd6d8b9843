import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import open_dataset, open_datasets
from support.vendors import signal_of

PPM, VALUES = np.linspace(8, 1, 8), [1.5, 2.5, 3.5, 9.5, 5.5, 4.5, 3.5, 2.5]
HEAD = {
    "TITLE": "a title",
    "JCAMP-DX": "5.01",
    "DATA TYPE": "NMR SPECTRUM",
    ".OBSERVE FREQUENCY": 100.0,
    ".OBSERVE NUCLEUS": "^1H",
}
AXIS = {"XUNITS": "PPM", "FIRSTX": 8, "LASTX": 1, "NPOINTS": 8}
IN_HZ = {"XUNITS": "HZ", "FIRSTX": 700, "LASTX": 0}
ROWS = "(X++(Y..Y))\n8 1.5 2.5 3.5 9.5\n4 5.5 4.5 3.5 2.5"


def records(*pairs):
    return "".join(f"##{label}= {value}\n" for label, value in pairs)


def block(labels=(), table=ROWS, label="XYDATA"):
    return records(*(HEAD | AXIS | dict(labels)).items(), (label, table), ("END", ""))


def pairs(pattern, separator):
    return "(XY..XY)\n" + separator.join(pattern.format(*row) for row in zip(PPM, VALUES, strict=True))


def series(program, values, kind="nD NMR FID"):
    head = HEAD | {"DATA TYPE": kind, "NUM DIM": 2, ".PULSE SEQUENCE": program, "$REVERSE": "no"}
    head |= {"NTUPLES": kind, "SYMBOL": "T1, T2, R, I", "VAR_DIM": f"{len(values)}, 256, 256, 256"}
    head |= {
        "UNITS": "SECONDS, SECONDS, ,",
        "FIRST": "0, 0, ,",
        "LAST": "1, 0.255, ,",
        "FACTOR": "1, 1, 2, 2",
    }
    pages = []
    for number, value in enumerate(values, 1):
        signal = number * signal_of([125.0], 1000.0, 256, 20.0)
        for symbol, part in (("R", signal.real), ("I", signal.imag)):
            table = f"(T2++({symbol}..{symbol})), PROFILE\n0 " + " ".join(f"{y:.9f}" for y in part)
            pages += [("PAGE", f"T1={value}"), ("FIRST", f"{value}, 0, 0, 0"), ("DATA TABLE", table)]
    return records(*head.items(), *pages, ("END", ""))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.jdx").write_text(text)
        return tmp_path / "a.jdx"

    return save


FORMS = {
    "a comment first": "$$ from a notebook\n\n" + block(),
    "decimal commas": block(table=ROWS.replace(".", ",")),
    "commas between values": block({"YFACTOR": 0.1}, ROWS.replace(".", "").replace(" ", ",")),
    "pairs": block(table=pairs("{}, {}", "\n"), label="XYPOINTS"),
    "pairs in a row": block(table=pairs("{},{}", "; ")),
    "pairs with decimal commas": block(table=pairs("{} {}", "\n").replace(".0", ",0").replace(".5", ",5")),
    "pairs with a factor": block({"XFACTOR": 0.1}, pairs("{:.0f}0, {}", "\n")),
    "a reference at the first point": block(IN_HZ | {".SHIFT REFERENCE": "INTERNAL, CDCl3, 1, 8.0"}),
    "a reference within": block(IN_HZ | {".SHIFT REFERENCE": "(INTERNAL, TMS, 4, 5,0)"}),
    "a reference for ppm": block({"FIRSTX": 8.9 + 2, "LASTX": 3.9, ".SHIFT REFERENCE": "INTERNAL, , 8, 1.0"}),
    "an empty reference": block({".SHIFT REFERENCE": "INTERNAL, TMS, 0, 0"}),
    "a stale $OFFSET": block(IN_HZ | {"$OFFSET": 15, ".SHIFT REFERENCE": "INTERNAL, CDCl3, 1, 8.0"}),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_spectrum(name, saved):
    dataset = open_dataset(saved(FORMS[name]))
    assert dataset.spectrum.ppm[::-1] == pytest.approx(PPM) and not dataset.warnings
    assert dataset.spectrum.intensity[::-1] == pytest.approx(VALUES)


def test_missing_values_keep_their_place_and_are_reported(saved):
    dataset = open_dataset(saved(block(table=ROWS.replace("2.5 3.5", "? 3.5").replace("4.5", "?"))))
    assert dataset.spectrum.intensity[::-1] == pytest.approx(VALUES) and "2 values" in dataset.warnings[0]


def test_a_reference_that_is_only_the_standards_shift_is_reported_and_not_applied(saved):
    dataset = open_dataset(saved(block({".SHIFT REFERENCE": "INTERNAL, TMS, 1, 0.0"})))
    assert dataset.spectrum.ppm[::-1] == pytest.approx(PPM) and "contradicts" in dataset.warnings[0]


def test_a_relaxation_series_gives_each_spectrum_with_its_delay(saved):
    spectra = [dataset.spectrum for dataset in open_datasets(saved(series("T1", [0.01, 0.1, 1])))[0]]
    assert [spectrum.acquisition.delay_s for spectrum in spectra] == [0.01, 0.1, 1]
    assert [spectrum.hz[spectrum.intensity.argmax()] for spectrum in spectra] == pytest.approx(
        [125] * 3, abs=2
    )
    assert spectra[2].intensity.max() == pytest.approx(3 * spectra[0].intensity.max())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (series("cosygp", [0, 0.1, 0.2]), r"2D dataset \(cosygp\)"),
        (series("", [0, 0.1, 0.2], "NMR FID"), "2D dataset"),
        (block({"DATA TYPE": "INFRARED SPECTRUM"}), "INFRARED SPECTRUM"),
        (block(table=pairs("{}, {}", "\n"), label="PEAK TABLE"), "list of peaks"),
        (block({"NPOINTS": 12}), "8 points, but 12"),
        (block({"NPOINTS": 2**25 + 1}), "over the limit"),
    ],
    ids=range(6),
)
def test_a_refusal_says_what_the_file_is(text, cause, saved):
    with pytest.raises(SpinloomError, match=cause):
        open_dataset(saved(text))


def test_every_block_is_opened_or_named(saved):
    link = records(("TITLE", "all"), ("DATA TYPE", "LINK"))
    text = link + block() + series("hsqc", [0, 1, 2]) + block({".OBSERVE NUCLEUS": "^13C"}) + "##END=\n"
    datasets, complaints = open_datasets(saved(text))
    assert [dataset.spectrum.nucleus for dataset in datasets] == ["1H", "13C"]
    assert len(complaints) == 1 and "2D dataset (hsqc)" in complaints[0]
