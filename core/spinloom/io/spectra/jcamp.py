"""JCAMP-DX spectra and FIDs, as XYDATA or NTUPLES, alone or in linked blocks."""

from dataclasses import dataclass, field

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.io.spectra import bruker
from spinloom.io.spectra.asdf import decode_table
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.io.text.labels import Labels, records
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Fid, Processing, Spectrum

_LONGEST_DELAY = 150  # points


@dataclass
class _Block:
    pairs: list[tuple[str, str]] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return Labels(self.pairs).text("DATATYPE").upper().replace(" ", "")


@dataclass(frozen=True)
class _Data:
    first_x: float
    last_x: float
    unit: str
    real: Floats
    imaginary: Floats | None


def _blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    unfinished: list[_Block] = []
    for label, value in records(text):
        if label == "TITLE" or not unfinished:
            unfinished.append(_Block())
            blocks.append(unfinished[-1])
        if label == "END":
            unfinished.pop()
        elif label in ("XYDATA", "DATATABLE") and "++" in value.partition("\n")[0]:
            unfinished[-1].tables.append(value.partition("\n")[2])
        else:
            unfinished[-1].pairs.append((label, value))
    return [block for block in blocks if block.tables]


def parse_jcamp(text: str, mhz: float | None) -> tuple[Fid | Spectrum, Processing]:
    """Of several blocks, the first spectrum is taken, or else the first FID."""
    blocks = _blocks(text)
    if any(block.kind.startswith("ND") for block in blocks):
        raise SpinloomError("This is a 2D dataset; Spinloom analyses 1D spectra.")
    block = next((b for kind in ("NMRSPECTRUM", "NMRFID") for b in blocks if b.kind == kind), None)
    if block is None:
        raise SpinloomError("This JCAMP-DX file holds no NMR spectrum or FID.")
    labels = Labels(block.pairs)
    mhz = labels.number("$SF", 0) or labels.number(".OBSERVEFREQUENCY", 0) or mhz
    if not mhz:
        raise MissingFieldError("It does not hold the spectrometer frequency; give it in MHz.")
    data = _data(labels, block.tables)
    nucleus = canonical_name(labels.text(".OBSERVENUCLEUS"))
    if block.kind == "NMRFID":
        return _fid(labels, data, mhz, nucleus)
    return _spectrum(labels, data, mhz, nucleus), Processing()


def _data(labels: Labels, tables: list[str]) -> _Data:
    pages = [decode_table(table) for table in tables[:2]]
    if "NTUPLES" in labels:
        first, last = (parse_number(labels.cells(label)[0]) for label in ("FIRST", "LAST"))
        unit, declared = labels.cells("UNITS")[0], to_number(labels.cells("VARDIM")[0])
        factors = [to_number(cell) or 1.0 for cell in [*labels.cells("FACTOR"), "", ""][1:3]]
    else:
        first, last, unit = labels.number("FIRSTX"), labels.number("LASTX"), labels.text("XUNITS")
        declared, factors = to_number(labels.text("NPOINTS")), [labels.number("YFACTOR", 1)] * 2
    for page in pages:
        # Varian's export declares one point too many.
        if abs(len(page) - (declared or len(pages[0]))) > 1 or len(page) != len(pages[0]) or len(page) < 2:
            raise SpinloomError(
                f"Its data table holds {len(page)} points, but {declared or 0:g} are declared."
            )
    imaginary = pages[1] * factors[1] if len(pages) > 1 else None
    return _Data(first, last, unit.upper(), pages[0] * factors[0], imaginary)


def _shift_reference(labels: Labels) -> tuple[float, float] | None:
    """A point's index from 0, and its ppm."""
    numbers = [to_number(cell) for cell in labels.cells(".SHIFTREFERENCE")[-2:]]
    if len(numbers) < 2 or numbers[0] is None or numbers[1] is None:
        return None
    return max(numbers[0] - 1, 0), numbers[1]


def _spectrum(labels: Labels, data: _Data, mhz: float, nucleus: str | None) -> Spectrum:
    if data.unit not in ("HZ", "PPM"):
        raise SpinloomError(f"Its axis is in '{data.unit}', not in Hz or ppm.")
    hz = np.linspace(data.first_x, data.last_x, len(data.real)) * (mhz if data.unit == "PPM" else 1.0)
    if data.unit == "HZ" and "$OFFSET" in labels:
        hz += labels.number("$OFFSET") * mhz - hz.max()
    elif data.unit == "HZ" and (reference := _shift_reference(labels)):
        hz += reference[1] * mhz - np.interp(reference[0], np.arange(len(hz)), hz)
    order = slice(None, None, -1 if hz[0] > hz[-1] else 1)
    # Writers disagree on the sign of the imaginary page, so it is rebuilt when it is needed.
    return Spectrum(hz[order], data.real[order], mhz, nucleus)


def _fid(labels: Labels, data: _Data, mhz: float, nucleus: str | None) -> tuple[Fid, Processing]:
    if data.imaginary is None or data.last_x <= data.first_x:
        raise SpinloomError("Its FID lacks an imaginary part or a time axis.")
    signal = data.real + 1j * data.imaginary
    if all(label in labels for label in ("$SWH", "$SFO1", "$BF1", "$AQMOD")):
        fid = bruker.fid_from(signal, labels, labels)
        return fid, bruker.stored_processing(labels, fid)
    sweep_hz = (len(signal) - 1) / (data.last_x - data.first_x)
    carrier_hz = 0.0
    if "$SFO1" in labels:
        carrier_hz = (labels.number("$SFO1") - mhz) * 1e6
    elif "$SF" in labels:
        carrier_hz = (labels.number(".OBSERVEFREQUENCY", mhz) - mhz) * 1e6
    elif reference := _shift_reference(labels):
        carrier_hz = reference[1] * mhz + ((reference[0] + 0.5) / len(signal) - 0.5) * sweep_hz
    # Outside Bruker's and Q Magnetics' programs the standard's own test FID sets the sense of rotation.
    if "magnetics" not in labels.text("SPECTROMETERDATASYSTEM").lower():
        signal = signal.conj()
    # Oxford's files say how many values, real and imaginary, are missing at the start.
    delay_points = min(labels.number("$TDOFF", 0) / 2, 0) or _delay_points(signal)
    return Fid(signal, sweep_hz, carrier_hz, mhz, nucleus, delay_points), Processing()


def _delay_points(signal: Floats) -> float:
    """The file does not state a digital filter's delay, but such a FID rises from almost nothing."""
    size = np.abs(signal[:_LONGEST_DELAY])
    return float(np.argmax(size > 0.5 * size.max())) if size[0] < 0.3 * size.max() else 0.0
