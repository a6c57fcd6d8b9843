from pathlib import Path

import pytest

from spinloom_app.cli.main import main


@pytest.mark.parametrize(("flag", "row"), [("", "C 2.7250"), ("--hz", "ν(C) [Hz] ")])
def test_the_terminal_gives_shifts_in_ppm_or_on_request_in_hz(run, capsys, flag, row):
    text = run("fit abx.csv abx.toml")["text"]
    assert main(f"fit abx.csv abx.toml --solvent CDCl3 {flag}".split()) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Nucleus 1H", "Frequency 400.000000 MHz", "Solvent CDCl3"} <= set(lines)
    assert text.replace("MHz", "MHz, CDCl3") in lines
    assert any(line.startswith(row) for line in lines)


def test_an_analysis_writes_its_report(run):
    Path("a.toml").write_text(
        'format = 1\nmhz = 400\n[[fragment]]\nname = "a"\n'
        'spins = [{ name = "A", ppm = 3.43, count = 2 }, { name = "B", ppm = 1.68, count = 3 }]\n'
        'couplings = [{ between = ["A", "B"], j = 7.3 }]\n'
    )
    run("simulate a.toml --curve a.jdx")
    document = run("analyse a.jdx CCBr --solvent CDCl3 --report a.html")
    assert document["text"].startswith("1H NMR (400 MHz, CDCl3) δ 3.43 (q, J = 7.3 Hz, 2H, H2), 1.68 (t, ")
    page = Path("a.html").read_text(encoding="utf-8")
    assert 'alt="Structure"' in page and f"<td>{document['verdict']}</td>" in page


def test_a_fit_writes_a_pdf(run):
    run("fit abx.csv abx.toml --report a.pdf")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["abx.csv", "report.txt", "report.png", "missing/report.pdf"])
def test_a_report_with_a_bad_name_is_refused_before_anything_is_written(run, capsys, name):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["fit", "abx.csv", "abx.toml", "--out", "out.toml", "--report", name]) == 2
    assert Path(name).name in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
