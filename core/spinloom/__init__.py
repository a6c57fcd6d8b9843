"""Simulation and total-lineshape analysis of 1D NMR spectra.

The names in `__all__` are the public API. Every module below this one may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spinloom.errors import SpinloomError
from spinloom.version import __version__

if TYPE_CHECKING:
    from spinloom.api.fit import fit
    from spinloom.examples import example
    from spinloom.io.spectra.datasets import read_spectrum
    from spinloom.io.systems.files import read_system, write_system
    from spinloom.simulation.simulate import simulate

__all__ = [
    "SpinloomError",
    "__version__",
    "example",
    "fit",
    "read_spectrum",
    "read_system",
    "simulate",
    "write_system",
]

# Imported on first use, so that `spinloom --help` does not wait for numpy.
_HOMES = {
    "example": "examples",
    "fit": "api.fit",
    "read_spectrum": "io.spectra.datasets",
    "read_system": "io.systems.files",
    "simulate": "simulation.simulate",
    "write_system": "io.systems.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spinloom' has no attribute '{name}'")
    return getattr(import_module(f"spinloom.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
