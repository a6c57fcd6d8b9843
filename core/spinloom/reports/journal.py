"""The line of a paper's experimental section that lists a spectrum."""

import re
from collections.abc import Sequence
from html import escape

from spinloom.model.isotopes import isotope
from spinloom.model.results import FitResult
from spinloom.reports.formatting import error_decimals, fixed
from spinloom.reports.multiplicity import UNNAMED
from spinloom.reports.signals import Signal, signals_of

_PROTON_DECIMALS, _OTHER_DECIMALS = 2, 1  # of a shift, as journals print it


def journal_text(result: FitResult, rich: bool = False) -> str:
    """Plain text, or if `rich` a piece of HTML with superscripts, subscripts and italics."""
    system, nucleus = result.system, isotope(result.system.nucleus)
    conditions = [f"{system.mhz_of(system.nucleus):.0f} MHz"]
    if result.solvent:
        conditions.append(_rich_solvent(result.solvent) if rich else result.solvent)
    mass = nucleus.name.removesuffix(nucleus.element)
    start = f"<sup>{mass}</sup>{nucleus.element}" if rich else nucleus.name
    entries = ", ".join(_entry(result, run, rich) for run in _runs(signals_of(result)))
    return f"{start} NMR ({', '.join(conditions)}) δ {entries}."


def _runs(signals: Sequence[Signal]) -> list[list[Signal]]:
    """Each signal alone, except that unnamed multiplets of one fragment that overlap are listed as one."""
    runs: list[list[Signal]] = []
    for signal in signals:
        last = runs[-1] if runs else []
        if (
            last
            and signal.multiplicity == last[0].multiplicity == UNNAMED
            and signal.keys[0].fragment == last[0].keys[0].fragment
            and signal.lines_ppm[1] >= min(each.lines_ppm[0] for each in last)
        ):
            last.append(signal)
        else:
            runs.append([signal])
    return runs


def _entry(result: FitResult, run: Sequence[Signal], rich: bool) -> str:
    first, system = run[0], result.system
    usual = _PROTON_DECIMALS if system.nucleus == "1H" else _OTHER_DECIMALS
    decimals = min(usual, *(error_decimals(signal.ppm_sd, usual) for signal in run))
    places = [first.ppm]
    if first.multiplicity == UNNAMED:
        places = [max(s.lines_ppm[1] for s in run), min(s.lines_ppm[0] for s in run)]
    shifts = list(dict.fromkeys(fixed(ppm, decimals) for ppm in places))
    parts = [first.multiplicity]
    if first.j_text:
        parts.append(f"{'<i>J</i>' if rich else 'J'} = {first.j_text} Hz")
    parts.append(f"{sum(signal.nuclei for signal in run)}{isotope(system.nucleus).element}")
    if label := _label(result, run):
        parts.append(escape(label) if rich else label)
    if any(e and e.status in ("undetermined", "at limit") for e in (result.estimate(s.keys[0]) for s in run)):
        parts.append("shift not determined")
    return f"{(' to ' if min(places) < 0 else '–').join(shifts)} ({', '.join(parts)})"


def _label(result: FitResult, run: Sequence[Signal]) -> str:
    """Only a sure assignment is printed. Among several fragments, a count needs the name of its own."""
    if all(signal.is_sure for signal in run):
        return "/".join(signal.label for signal in run)
    fragments = result.system.fragments
    return fragments[run[0].keys[0].fragment].name if len(fragments) > 1 else ""


def _rich_solvent(name: str) -> str:
    counted = re.sub(r"(?<=[A-Za-z])(\d+)", r"<sub>\1</sub>", escape(name, quote=False))
    return counted.replace("-d<sub>", "-<i>d</i><sub>")
