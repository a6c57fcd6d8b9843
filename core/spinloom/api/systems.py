"""Spin systems from files and from dicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spinloom.api.arguments import FilePath, as_path, check_system, public, warn
from spinloom.errors import ArgumentError
from spinloom.io.systems import files
from spinloom.io.systems.toml import system_from_table
from spinloom.model.spin_system import SpinSystem


@public
def read_system(path: FilePath) -> SpinSystem:
    """Open a .toml, NMReDATA, GISSMO, PERCH or ANATOLIA file, a DAISY protocol or TopSpin's multiplets."""
    return files.read_system(as_path(path), warn)


@public
def write_system(system: SpinSystem, path: FilePath) -> None:
    """Save as TOML or, if the name ends in .sdf, as NMReDATA."""
    check_system(system)
    files.write_system(system, as_path(path))


@public
def make_system(table: Mapping[str, Any]) -> SpinSystem:
    """A spin system from a dict with the keys of the TOML file. Shifts are in ppm or Hz, couplings in Hz."""
    if not isinstance(table, Mapping):
        raise ArgumentError(f"A dict with the keys of the TOML file was expected, not {table!r:.40}.")
    document = _as_toml_types(table)
    if isinstance(document.get("fragment"), dict):
        document["fragment"] = [document["fragment"]]
    return system_from_table(document)


def _as_toml_types(value: Any) -> Any:
    """Tuples and numpy's types become lists and plain numbers. TOML has no None, so that key is left out."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml_types(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_as_toml_types(item) for item in value] if isinstance(value, list | tuple) else value
