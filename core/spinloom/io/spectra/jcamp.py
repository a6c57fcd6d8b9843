"""JCAMP-DX spectra, FIDs and relaxation series, alone or in linked blocks."""

import re
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import MissingFieldError, NotSpectrumError, SpinloomError
from spinloom.io.spectra import bruker_parameters
from spinloom.io.spectra.jcamp_blocks import Block, Page, blocks_of, pages_of
from spinloom.io.spectra.recording import (
    ZERO_CELSIUS_K,
    Recording,
    count_of,
    one_line,
    refusal_of_2d,
    with_delays,
)
from spinloom.io.text.decoding import to_number
from spinloom.io.text.labels import Labels
from spinloom.io.text.units import unit_of
from spinloom.model.acquisition import Acquisition
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Processing, Spectrum
from spinloom.processing.fids import estimated_delay_points
from spinloom.processing.phasing import phase_error_deg, phased
from spinloom.processing.pipeline import complex_values

_START = re.compile(r"(?im)^[ \t]*##[ \t]*(JCAMP|DATA[ _-]?TYPE)")
_RELAXATION = re.compile(r"(?<![a-z])t[12]|cpmg|inv\w*rec|sat\w*rec|kinetic", re.I)
_CORRELATION = re.compile(r"cosy|esy|tocsy|mlev|dipsi|hsqc|hm[bq]c|jres|hetcor", re.I)
_HIGHEST_CELSIUS = 150.0  # the standard asks for °C, but some write kelvin
_LEAST_PROFILE_POINTS = 256  # fewer pairs under PEAK TABLE are peaks


def is_jcamp(text: str) -> bool:
    return bool(_START.search(text[:50_000]))


def parse_jcamp(text: str, mhz: float | None) -> list[Recording | SpinloomError]:
    """An entry for each block of data. A FID is left out where the spectrum made from it is there too."""
    blocks = blocks_of(text)
    usable = [block for block in blocks if _holds_curve(block)]
    if not usable:
        kinds = [b.labels.text("DATATYPE") for b in blocks if b.kind not in ("", "LINK")]
        if any(block.tables and "NMR" in block.kind for block in blocks):
            raise NotSpectrumError("This JCAMP-DX file holds only a list of peaks, not a spectrum.")
        held = f"; its data type is '{one_line(kinds[0])[:40]}'" if kinds else ""
        raise NotSpectrumError(f"This JCAMP-DX file holds no NMR spectrum or FID{held}.")
    processed = {_experiment(block) for block in usable if "FID" not in block.kind}
    found: list[Recording | SpinloomError] = []
    for block in usable:
        if "FID" not in block.kind or _experiment(block) not in processed:
            try:
                found.append(_recording(block, mhz))
            except SpinloomError as error:
                found.append(error)
    return found


def _holds_curve(block: Block) -> bool:
    is_nmr = "NMR" in block.kind or (block.kind in ("", "SPECTRUM") and ".OBSERVEFREQUENCY" in block.labels)
    if not (is_nmr and block.tables) or "PEAK" in block.kind:
        return False
    if block.tables[0].label != "PEAKTABLE":
        return True
    # Some programs write a whole spectrum under this label.
    if block.labels.number("NPOINTS", 0) < _LEAST_PROFILE_POINTS or block.tables[0].form != "(XY..XY)":
        return False
    steps = np.diff(pages_of(block)[0].x)
    return bool(np.ptp(steps) < 0.5 * abs(steps.mean()))


def _experiment(block: Block) -> tuple[str, ...]:
    return tuple(block.labels.text(label) for label in (".OBSERVENUCLEUS", ".PULSESEQUENCE"))


def _recording(block: Block, mhz: float | None) -> Recording:
    labels = block.labels
    if block.dimensions > 1 and not _is_series(block):
        raise refusal_of_2d(one_line(labels.text(".PULSESEQUENCE")))
    mhz = (
        labels.optional("$SF", ".OBSERVEFREQUENCY") or to_number(labels.cells(".OBSERVEFREQUENCY")[0]) or mhz
    )
    if not mhz:
        raise MissingFieldError("It does not hold the spectrometer frequency; give it in MHz.")
    pages = pages_of(block)
    unit = unit_of(f"[{pages[0].unit}]")
    is_fid = "FID" in block.kind or (unit is not None and unit.quantity == "time")
    recording = _fids(labels, pages, mhz) if is_fid else _spectra(labels, pages, mhz)
    nucleus = canonical_name(labels.text(".OBSERVENUCLEUS") or labels.text("$NUC1"))
    sources = [replace(s, nucleus=nucleus, acquisition=_acquisition(labels)) for s in recording.sources]
    if _is_in_seconds(block):
        sources = with_delays(sources, [page.page_value or 0.0 for page in pages])
    warnings = recording.warnings
    if missing := sum(page.missing for page in pages):
        warnings += (
            f"{missing} values are missing from the file; they were filled in from their neighbours.",
        )
    return Recording(sources, recording.processing, warnings)


def _is_in_seconds(block: Block) -> bool:
    return block.dimensions == 2 and block.labels.cells("UNITS")[0].upper() == "SECONDS"


def _is_series(block: Block) -> bool:
    """The second dimension of a true 2D FID is a time too, but its steps are even."""
    program = " ".join(block.labels.text(label) for label in (".PULSESEQUENCE", "$PULPROG", "$EXPERIMENT"))
    if block.dimensions > 2 or _CORRELATION.search(program):
        return False
    values = np.unique([to_number(table.page.rpartition("=")[2]) or 0.0 for table in block.tables])
    is_uneven = len(values) > 2 and np.ptp(np.diff(values)) > 0.2 * np.diff(values).mean()
    return bool(_RELAXATION.search(program)) or (_is_in_seconds(block) and bool(is_uneven))


def _acquisition(labels: Labels) -> Acquisition:
    bruker, temperature = bruker_parameters.acquisition_of(labels), labels.optional("TEMPERATURE")
    if temperature is not None and temperature < _HIGHEST_CELSIUS:
        temperature += ZERO_CELSIUS_K
    return replace(
        bruker,
        title=one_line(labels.text("TITLE")),
        solvent=one_line(labels.text(".SOLVENTNAME")) or bruker.solvent,
        temperature_k=bruker.temperature_k or temperature,
        pulse_program=one_line(labels.text(".PULSESEQUENCE")) or bruker.pulse_program,
        scans=bruker.scans or count_of(labels.optional(".AVERAGES")),
        relaxation_delay_s=bruker.relaxation_delay_s
        if "$PULPROG" in labels
        else labels.optional("$SCANDELAY"),
        acquisition_time_s=bruker.acquisition_time_s or labels.optional(".ACQUISITIONTIME"),
    )


def _shift_reference(labels: Labels) -> tuple[float, float] | None:
    """A point's index from 0, in the file's order, and its ppm. The standard counts from 1."""
    numbers = [to_number(cell) for cell in labels.cells(".SHIFTREFERENCE")[-2:]]
    if len(numbers) < 2 or numbers[0] is None or numbers[1] is None or numbers == [0, 0]:
        return None
    return max(numbers[0] - 1, 0), numbers[1]


def _axis_hz(labels: Labels, page: Page, mhz: float) -> tuple[Floats, tuple[str, ...]]:
    unit = unit_of(f"[{page.unit}]")
    if unit is None or unit.quantity not in ("frequency", "shift"):
        raise SpinloomError(f"Its axis is in '{page.unit}', not in Hz or ppm.")
    hz = page.x * unit.size * (mhz if unit.quantity == "shift" else 1.0)
    step_hz, reference = abs(hz[1] - hz[0]), _shift_reference(labels)
    if reference is None:
        is_offset_known = unit.quantity == "frequency" and "$OFFSET" in labels
        return (hz + labels.number("$OFFSET") * mhz - hz.max() if is_offset_known else hz), ()
    move_hz = reference[1] * mhz - (hz[0] + reference[0] * (hz[-1] - hz[0]) / (len(hz) - 1))
    # Some programs give the solvent's or the standard's shift, with a point number that means nothing.
    is_referenced = unit.quantity == "shift" or hz.min() < -2 * step_hz < 2 * step_hz < hz.sum()
    is_proton_or_carbon = canonical_name(labels.text(".OBSERVENUCLEUS")) in ("1H", "13C")
    is_absurd = is_proton_or_carbon and (hz + move_hz).mean() < 0 < hz.mean()
    if is_referenced and (is_absurd or reference[0] > len(hz)):
        return hz, ("Its shift reference contradicts its axis, so the axis was kept; check the referencing.",)
    return (hz if is_referenced and abs(move_hz) < 1.5 * step_hz else hz + move_hz), ()


def _spectra(labels: Labels, pages: list[Page], mhz: float) -> Recording:
    hz, warnings = _axis_hz(labels, pages[0], mhz)
    order = np.argsort(hz, kind="stable")
    # Writers disagree on the sign of the imaginary page, so it is rebuilt when it is needed.
    spectra = [Spectrum(hz[order], page.real[order], mhz) for page in pages]
    stored, imaginary = _standard_phase(labels), pages[0].imaginary
    if stored is None or imaginary is None or len(pages) > 1:
        return Recording(spectra, warnings=warnings)
    sign = np.sign(np.diff(complex_values(spectra[0]).imag) @ np.diff(imaginary[order]))
    spectrum = replace(spectra[0], imaginary=sign * imaginary[order])
    # By the standard these phases have been applied, but ACD saves the spectrum without them.
    values = complex_values(spectrum)
    is_applied = phase_error_deg(values) <= phase_error_deg(
        phased(values, stored.phase0_deg, stored.phase1_deg)
    )
    return Recording([spectrum], Processing() if is_applied else stored, warnings)


def _standard_phase(labels: Labels) -> Processing | None:
    phase0_deg, phase1_deg = labels.number(".PHASE0", 0), labels.number(".PHASE1", 0)
    return Processing().phased(-phase0_deg, -phase1_deg, "stored") if phase0_deg or phase1_deg else None


def _fids(labels: Labels, pages: list[Page], mhz: float) -> Recording:
    x, unit = pages[0].x, unit_of(f"[{pages[0].unit}]")
    signals = [page.real + 1j * page.imaginary for page in pages if page.imaginary is not None]
    if len(signals) < len(pages) or x[-1] <= x[0]:
        raise SpinloomError("Its FID lacks an imaginary part or a time axis.")
    if all(label in labels for label in ("$SWH", "$SFO1", "$BF1")):
        return bruker_parameters.fid_recording(signals, labels, labels)
    sweep_hz = (len(x) - 1) / (x[-1] - x[0]) / (unit.size if unit and unit.quantity == "time" else 1.0)
    carrier_hz, warnings = 0.0, list[str]()
    if "$SFO1" in labels:
        carrier_hz = (labels.number("$SFO1") - mhz) * 1e6
    elif "$SF" in labels:
        carrier_hz = (labels.number(".OBSERVEFREQUENCY", mhz) - mhz) * 1e6
    elif reference := _shift_reference(labels):
        carrier_hz = reference[1] * mhz + ((reference[0] + 0.5) / len(x) - 0.5) * sweep_hz
    else:
        warnings.append("It does not say where 0 ppm lies, so the centre was taken; reference the axis.")
    if _is_mirrored(labels):
        signals = [signal.conj() for signal in signals]
    # Oxford's files say how many values, real and imaginary, are missing at the start.
    delay_points = min(labels.number("$TDOFF", 0) / 2, 0) or estimated_delay_points(signals[0])
    fids = [Fid(signal, sweep_hz, carrier_hz, mhz, None, delay_points) for signal in signals]
    return Recording(fids, _standard_phase(labels) or Processing(), tuple(warnings))


def _is_mirrored(labels: Labels) -> bool:
    """Against Bruker's sense of rotation. Where nothing says, the standard's own test FID sets the sense."""
    if "$REVERSE" in labels:
        return labels.is_on("$REVERSE")
    maker = (labels.text("SPECTROMETERDATASYSTEM") + labels.text("ORIGIN")).lower()
    return not re.search("q ?magnetics|nanalysis|nmready|bruker", maker)
