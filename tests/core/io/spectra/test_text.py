from itertools import count

import numpy as np
import openpyxl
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


PPM = np.linspace(3, 1, 401)
PEAK = np.round(50_000 / (1 + ((PPM - 2.2) / 0.02) ** 2))


def text_of(header, *columns, separator=","):
    return header + "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def german(values, pattern):
    return [format(x, pattern).translate(str.maketrans(".,", ",.")) for x in values]


TOTXT = "# LEFT = 3.0 ppm. RIGHT = 1.0 ppm.\n#\n# SIZE = 401 ( = number of points)\n"
TABLES = {
    "kHz": text_of("Frequency (kHz),Intensity\n", PPM / 10, PEAK),
    "absolute MHz": text_of("freq/MHz,signal\n", 100 + PPM / 1e4, PEAK),
    "a unit row": text_of("Frequency,Intensity\nkHz,a.u.\n", PPM / 10, PEAK),
    "a short unit row": text_of("x,y\n(kHz),\n", PPM / 10, PEAK),
    "a unit in the title": text_of("Frequencies in kHz\n", PPM / 10, PEAK),
    "units in the cells": text_of("", [f"{x / 10:.4f} kHz" for x in PPM], PEAK, separator="\t"),
    "titles with spaces": text_of("Frequency (kHz) Intensity\n", PPM / 10, PEAK, separator=" "),
    "the field in the title": text_of("δ (400 MHz),Intensity\n", PPM, PEAK),
    "pandas' index": text_of(",ppm,intensity\n", range(401), PPM, PEAK),
    "R's row names": text_of('"ppm","I"\n', [f'"{n}"' for n in range(1, 402)], PPM, PEAK),
    "an index and no header": text_of("", range(1, 402), PPM, PEAK),
    "a named index": text_of("Point;Hz;Value\n", range(401), 100 * PPM, PEAK, separator=";"),
    "an empty first column": text_of(",ppm,intensity\n", [""] * 401, PPM, PEAK),
    "thousands": text_of("ppm,intensity\n", PPM, [f'"{y:,.0f}"' for y in PEAK]),
    "German thousands": text_of("ppm;y\n", german(PPM, ".4f"), german(PEAK, ",.0f"), separator=";"),
    "spaced thousands": text_of(
        "ppm\ty\n", PPM, [f"{y:,.1f}".replace(",", "\u202f") for y in PEAK], separator="\t"
    ),
    "Swiss thousands": text_of("ppm;y\n", PPM, [f"{y:,.0f}".replace(",", "’") for y in PEAK], separator=";"),
    "real and imaginary": text_of("ppm,imag,real\n", PPM, -PEAK, PEAK),
    "Fortran": text_of("ppm y\n", PPM, [f"{y:.6e}".replace("e", "D") for y in PEAK], separator=" "),
    "convbin2asc": text_of("a, b, c, 2 scans\n", range(1, 402), PEAK, 100 * PPM, PPM, separator=", "),
    "totxt": text_of(TOTXT, PEAK),
    "complex totxt": text_of(TOTXT, [f"{y}{-3.5e-5 * y:+}i" for y in PEAK]),
    "totxt in Hz": text_of(TOTXT.replace(".0 ppm", "00,0 Hz"), german(PEAK, ".1f")),
}


@pytest.mark.parametrize("name", TABLES)
def test_units_row_numbers_and_number_styles(name, tmp_path):
    (path := tmp_path / "a.txt").write_text(TABLES[name], encoding="utf-8")
    spectrum = read_spectrum(path, mhz=100.0)
    assert spectrum.ppm[::-1] == pytest.approx(PPM, abs=1e-6)
    assert spectrum.intensity[::-1] == pytest.approx(PEAK)


def test_a_workbook_with_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured on", "Tuesday"])
    sheet = book.create_sheet("data")
    for row in [
        ["My sample"],
        [],
        [None, "Frequency (Hz)", "Intensity"],
        *zip([None] * 401, 100 * PPM, PEAK, strict=True),
    ]:
        sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert read_spectrum(path, mhz=100.0).intensity[::-1] == pytest.approx(PEAK)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(SpinloomError, match="sheets data and data Copy"):
        read_spectrum(path, mhz=100.0)


TIMES = np.arange(400) / 1000
FID = np.cos(300 * TIMES) * np.exp(-20 * TIMES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of("time (s),real,imag\n", TIMES, FID, FID), "is a time"),
        (text_of("t,signal\n", TIMES, FID), "is a time"),
        (text_of("x,y\nms,V\n", TIMES, FID), "is a time"),
        (text_of("", TIMES, FID), "like an FID or a decay"),
        (text_of("", TIMES, 1 - 2 * np.exp(-9 * TIMES)), "like an FID or a decay"),
        (text_of("# LEFT = 0 sec. RIGHT = 0.4 sec.\n", FID), "is a time"),
        (text_of("# F1LEFT = 9 ppm. F1RIGHT = 0 ppm.\n", PEAK), "2D"),
        (text_of(TOTXT, PEAK[1:]), "400 points, but its SIZE is 401"),
        (text_of("point,intensity\n", range(401), PEAK), "row numbers but no axis"),
        (text_of("Wavenumber (cm-1),T\n", PPM, PEAK), "not in Hz or ppm"),
        (text_of("hz,intensity\n", np.cumsum([1, 7, 1, 30, 2, 9] * 2), PEAK[:12]), "list of lines"),
        (
            text_of("hz\ty\n", range(101, 121), [f"{n},125" for n in range(1, 21)], separator="\t"),
            "may group",
        ),
    ],
    ids=count(),
)
def test_what_is_no_spectrum_or_is_ambiguous_is_refused_as_such(text, cause, tmp_path):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(SpinloomError, match=cause):
        read_spectrum(path, mhz=100.0, unit="ppm")
