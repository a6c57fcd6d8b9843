"""Opens a spin system in any format that Spinloom reads, and saves one."""

import os
import re
from collections.abc import Callable, Collection
from pathlib import Path

from spinloom.errors import SpinloomError, UnreadFormatError, located
from spinloom.io.systems.anatolia import is_anatolia, parse_anatolia
from spinloom.io.systems.daisy import is_daisy_protocol, parse_daisy_protocol
from spinloom.io.systems.gissmo import parse_gissmo
from spinloom.io.systems.nmredata import parse_nmredata
from spinloom.io.systems.nmredata_writing import to_nmredata
from spinloom.io.systems.perch import is_perch, parse_perch
from spinloom.io.systems.toml import parse_toml, to_toml
from spinloom.io.systems.topspin_multiplets import parse_multiplets
from spinloom.io.text.archives import is_zip, members_ending
from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import decode, read_text
from spinloom.io.text.outputs import SYSTEM_SUFFIXES, check_suffix
from spinloom.model.keys import Key
from spinloom.model.multiplet_system import system_from_multiplets
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure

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


def read_system(path: str | os.PathLike[str], warn: Callable[[str], object] = lambda _: None) -> SpinSystem:
    """The content decides the format, not the name. `warn` is told of anything that is left out."""
    file = Path(path)
    suffix = file.suffix.lower()
    with located(file):
        if suffix in _UNREAD:
            raise UnreadFormatError(
                f"{_UNREAD[suffix]} {suffix} format has no published specification, so it is not read; "
                "paste the shifts and couplings in the window, or write them in a TOML file."
            )
        if (file / _ANATOLIA_INPUT).is_file():
            file /= _ANATOLIA_INPUT
        elif file.is_dir() or is_zip(file):
            return _read_record(file, warn)
        text = read_text(file)
        is_toml = suffix == ".toml" or "[[fragment]]" in text
        return parse_toml(text) if is_toml else _parse_foreign(text, file, warn)


def nmredata_in(record: Path) -> dict[str, str]:
    """The texts of the NMReDATA files in a record, which is a folder or a zip, by name."""
    if record.is_dir():
        paths = (p for pattern in ("*", "*/*") for p in sorted(record.glob(pattern)) if p.is_file())
        texts = {p.name: read_text(p) for p in paths if p.suffix.lower() == ".sdf" and p.name[0] != "."}
    else:
        texts = {name: decode(data) for name, data in members_ending(record, ".sdf").items()}
    return {name: text for name, text in texts.items() if is_nmredata(text)}


def is_nmredata(text: str) -> bool:
    return re.search("(?i)<NMR(eDATA)?_ASSIGNMENT>", text) is not None


def _read_record(record: Path, warn: Callable[[str], object]) -> SpinSystem:
    if not (texts := nmredata_in(record)):
        kind = "folder" if record.is_dir() else "zip archive"
        raise SpinloomError(f"This is a {kind} without an NMReDATA file, not a spin-system file.")
    name = min(texts, key=lambda name: (not name.lower().endswith(".nmredata.sdf"), len(name), name))
    if len(texts) > 1:
        warn(f"{record} holds {len(texts)} NMReDATA files; {name} was taken.")
    with located(name):
        return parse_nmredata(texts[name], name.partition(".")[0], warn)


def _parse_foreign(text: str, file: Path, warn: Callable[[str], object]) -> SpinSystem:
    if file.suffix.lower() == ".sdf" or "M  END" in text:
        return parse_nmredata(text, file.name.partition(".")[0], warn)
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
    return system_from_multiplets(parse_multiplets(text), None, has_stand_ins=True)


def write_system(
    system: SpinSystem,
    path: str | os.PathLike[str],
    structure: Structure | None = None,
    assumed: Collection[Key] = (),
) -> None:
    """As TOML or, if the name ends in .sdf, as NMReDATA, with the structure and remarks on the assumed."""
    file = Path(path)
    check_suffix(file, SYSTEM_SUFFIXES)
    with located(file):
        text = to_nmredata(system, structure, assumed) if file.suffix.lower() == ".sdf" else to_toml(system)
    write_text(file, text)
