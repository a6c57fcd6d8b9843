import numpy as np
import pytest

from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.io.spectra.datasets import read_spectrum

ROWS = [(f"{-0.5 + 0.25 * n:.2f}", f"{(n - 3) * 1.5:.1f}") for n in range(12)]
CLEAN = "ppm,intensity\n" + "".join(f"{x},{y}\n" for x, y in ROWS)
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "legacy title": ("Échantillon à 25 °C\n\n" + CLEAN).encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "a column of remarks": CLEAN.replace("y\n", "y,Note\n").replace("5\n", '5,"odd, this"\n').encode(),
    "a title with a number": ("SF,400.13\n" + CLEAN).encode(),
    "upper case": CLEAN.upper().encode(),
    "Unicode minus": CLEAN.replace("-", "−").encode(),
    "falling, columns exchanged": ("intensity,ppm\n" + "".join(f"{y},{x}\n" for x, y in ROWS[::-1])).encode(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_spectrum_as_people_save_it_gives_the_clean_result(name, tmp_path):
    (path := tmp_path / "mon spectre é.csv").write_bytes(VARIANTS[name])
    spectrum = read_spectrum(path, mhz=100.0)
    assert np.column_stack([spectrum.ppm, spectrum.intensity]) == pytest.approx(np.array(ROWS, float))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        (CLEAN.replace("3.0\n", "nan\n"), "'.*nan' is not a number"),
        (CLEAN.replace("-4.5", "NaN"), "Line 2: 'NaN' is not a number"),
        (CLEAN.replace("-0.50", "#DIV/0!"), "Line 2: '#DIV/0!' is not a number"),
        (CLEAN.replace("-4.5", "(4.5)"), "Line 2: .* is not a number"),
        (CLEAN.replace(".", ","), "both separator and decimal mark"),
        (CLEAN + "0.00,1\n", "twice"),
    ],
)
def test_bad_text_names_its_cause(text, cause, tmp_path):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(SpinloomError, match=cause):
        read_spectrum(path, mhz=100.0)


def test_a_missing_field_is_asked_for(tmp_path):
    (path := tmp_path / "a.csv").write_text(CLEAN)
    with pytest.raises(MissingFieldError):
        read_spectrum(path)
