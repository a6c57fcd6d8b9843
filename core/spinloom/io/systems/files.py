"""Opens a spin system in any format that Spinloom reads, and saves one."""

import os
from pathlib import Path

from spinloom.errors import SpinloomError, UnreadFormatError, located
from spinloom.io.systems.anatolia import is_anatolia, parse_anatolia
from spinloom.io.systems.daisy import is_daisy_protocol, parse_daisy_protocol
from spinloom.io.systems.gissmo import parse_gissmo
from spinloom.io.systems.nmredata import parse_nmredata, to_nmredata
from spinloom.io.systems.perch import is_perch, parse_perch
from spinloom.io.systems.toml import parse_toml, to_toml
from spinloom.io.systems.topspin_multiplets import parse_multiplets
from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import read_text
from spinloom.model.multiplet_matching import system_from_multiplets
from spinloom.model.spin_system import SpinSystem

_ANATOLIA_INPUT = "Input_Data.txt"
_UNREAD = {".mgs": "DAISY's", ".ham": "NMR-SIM's", ".acd": "ACD's", ".prp": "PERCH's"}
_ENDINGS = (
    ".toml",
    ".sdf",
    ".xml",
    ".pms",
    ".lst",
    ".rst",
    "daisy.log",
    "multiplet.txt",
    _ANATOLIA_INPUT.lower(),
    *_UNREAD,
)


def is_system_file(path: Path) -> bool:
    return path.name.lower().endswith(_ENDINGS)


def read_system(path: str | os.PathLike[str]) -> SpinSystem:
    """The content decides the format, not the name."""
    file = Path(path)
    suffix = file.suffix.lower()
    with located(file):
        if suffix in _UNREAD:
            raise UnreadFormatError(
                f"{_UNREAD[suffix]} {suffix} format has no published specification, so it is not read; "
                "paste the shifts and couplings in the window, or write them in a TOML file."
            )
        if file.is_dir():
            file /= _ANATOLIA_INPUT
            if not file.is_file():
                raise SpinloomError("This is a folder, not a spin-system file.")
        text = read_text(file)
        return parse_toml(text) if suffix == ".toml" or "[[fragment]]" in text else _parse_foreign(text, file)


def _parse_foreign(text: str, file: Path) -> SpinSystem:
    if file.suffix.lower() == ".sdf" or "M  END" in text:
        return parse_nmredata(text, file.name.partition(".")[0])
    if text.lstrip().startswith("<"):
        return parse_gissmo(text)
    if is_anatolia(text):
        return parse_anatolia(text, file.parent)
    if is_perch(text):
        return parse_perch(text)
    if is_daisy_protocol(text):
        return parse_daisy_protocol(text)
    if "multiplet" not in text.lower():
        raise SpinloomError("It is not a spin system in any format that Spinloom reads.")
    return system_from_multiplets(parse_multiplets(text), None)


def write_system(system: SpinSystem, path: str | os.PathLike[str]) -> None:
    """Save as TOML or, if the name ends in .sdf, as NMReDATA."""
    file = Path(path)
    with located(file):
        text = to_nmredata(system) if file.suffix.lower() == ".sdf" else to_toml(system)
    write_text(file, text)
