"""Opens a spin system in any format that Spinloom reads."""

import os
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.anatolia import is_anatolia, parse_anatolia
from spinloom.io.atomic import write_text
from spinloom.io.nmredata import parse_nmredata
from spinloom.io.system_toml import parse_toml, to_toml
from spinloom.io.text import read_text
from spinloom.io.topspin_multiplets import is_multiplet_table, parse_multiplets
from spinloom.model.spin_system import SpinSystem
from spinloom.multiplets.matching import system_from_multiplets

_ANATOLIA_INPUT = "Input_Data.txt"


def is_system_file(path: Path) -> bool:
    name = path.name.lower()
    return name.endswith((".toml", ".sdf", "multiplet.txt")) or name == _ANATOLIA_INPUT.lower()


def read_system(path: str | os.PathLike[str]) -> SpinSystem:
    """Open a Spinloom .toml, an NMReDATA .sdf, ANATOLIA's Input_Data.txt or TopSpin's multiplet.txt."""
    file = Path(path)
    with located(file):
        if file.is_dir():
            file /= _ANATOLIA_INPUT
            if not file.is_file():
                raise SpinloomError("This is a folder, not a spin-system file.")
        text = read_text(file)
        if file.suffix.lower() != ".toml":
            if file.suffix.lower() == ".sdf" or "M  END" in text:
                return parse_nmredata(text, file.name.partition(".")[0])
            if is_anatolia(text):
                return parse_anatolia(text, file.parent)
            if is_multiplet_table(text):
                return system_from_multiplets(parse_multiplets(text), None)
        return parse_toml(text)


def write_system(system: SpinSystem, path: str | os.PathLike[str]) -> None:
    """Save as TOML."""
    write_text(Path(path), to_toml(system))
