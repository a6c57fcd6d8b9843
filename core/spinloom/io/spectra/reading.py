"""Gives a file to the reader of its format."""

from pathlib import Path

from spinloom.errors import NotSpectrumError, SpinloomError
from spinloom.io.spectra import bruker, jcamp, jeol, nmrpipe, simpson, spinsolve, varian
from spinloom.io.spectra.recording import Recording, refusal_of_2d
from spinloom.io.spectra.text_spectrum import parse_text_spectrum
from spinloom.io.text.folders import child
from spinloom.io.text.kinds import kind_by_name
from spinloom.io.text.sources import table_text
from spinloom.model.spin_system import Unit

_HEAD_BYTES = 2048
_BY_MAGIC = ((jeol.MAGIC, jeol.read_jdf), (spinsolve.MAGIC, spinsolve.read_1d))


def _head(file: Path) -> bytes:
    if not file.is_file():
        return b""  # a pipe can be read only once
    with file.open("rb") as opened:
        return opened.read(_HEAD_BYTES)


def is_known_by_content(file: Path) -> bool:
    """Whether the first bytes show a spectrum, whatever the file's name."""
    head = _head(file)
    text = head.decode("latin-1")
    is_jcamp = jcamp.is_jcamp(text) and "NMR" in text and "Parameter Values" not in text
    return is_jcamp or simpson.is_simpson(text) or nmrpipe.is_nmrpipe(head) or head.startswith(jeol.MAGIC)


def read_file(file: Path, mhz: float | None, unit: Unit | None) -> list[Recording | SpinloomError]:
    """An entry for each experiment in the file: the recording, or why it cannot be opened."""
    name, folder = file.name.lower(), file.parent
    if name in ("1r", "2rr"):
        return [bruker.read_processed(file)]
    if name == "3rrr":
        raise refusal_of_2d("or 3D")
    if name in ("fid", "ser"):
        is_varian = child(folder, "procpar").is_file() or folder.resolve().suffix.lower() == ".fid"
        is_bruker = name == "ser" or child(folder, "acqus").is_file() or not is_varian
        return [bruker.read_fids(file) if is_bruker else varian.read_fids(file)]
    head = _head(file)
    for magic, read in _BY_MAGIC:
        if head.startswith(magic):
            return [read(file)]
    if nmrpipe.is_nmrpipe(head):
        return [nmrpipe.read_pipe(file)]
    if file.is_file() and not head:
        raise SpinloomError("The file is empty: it has no rows of numbers.")
    if kind := kind_by_name(file):
        raise NotSpectrumError(f"This is {kind}.")
    text = table_text(file)
    if jcamp.is_jcamp(text):
        return jcamp.parse_jcamp(text, mhz)
    if simpson.is_simpson(text):
        return [simpson.parse_simpson(text, mhz)]
    return [parse_text_spectrum(text, mhz, unit)]
