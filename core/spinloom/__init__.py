"""Simulation and total-lineshape analysis of 1D NMR spectra.

The names in `__all__` are the public API. Every module below this one may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spinloom.errors import SpinloomError
from spinloom.version import __version__

if TYPE_CHECKING:
    from spinloom.api.analyse import analyse
    from spinloom.api.assign import assign
    from spinloom.api.crystal import find_tensors
    from spinloom.api.examples import example
    from spinloom.api.fit import fit
    from spinloom.api.peaks import deconvolve, deconvolve_series
    from spinloom.api.predict import predict
    from spinloom.api.quantify import quantify
    from spinloom.api.simulate import simulate
    from spinloom.api.spectra import make_spectrum, read_fid, read_spectrum
    from spinloom.api.systems import make_system, read_system, write_system
    from spinloom.api.wide_line import analyse_wide_line

__all__ = [
    "SpinloomError",
    "__version__",
    "analyse",
    "analyse_wide_line",
    "assign",
    "deconvolve",
    "deconvolve_series",
    "example",
    "find_tensors",
    "fit",
    "make_spectrum",
    "make_system",
    "predict",
    "quantify",
    "read_fid",
    "read_spectrum",
    "read_system",
    "simulate",
    "write_system",
]

# Imported on first use, so that `spinloom --help` does not wait for numpy.
_HOMES = {
    "analyse": "api.analyse",
    "analyse_wide_line": "api.wide_line",
    "assign": "api.assign",
    "deconvolve": "api.peaks",
    "deconvolve_series": "api.peaks",
    "example": "api.examples",
    "find_tensors": "api.crystal",
    "fit": "api.fit",
    "make_spectrum": "api.spectra",
    "make_system": "api.systems",
    "predict": "api.predict",
    "quantify": "api.quantify",
    "read_fid": "api.spectra",
    "read_spectrum": "api.spectra",
    "read_system": "api.systems",
    "simulate": "api.simulate",
    "write_system": "api.systems",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spinloom' has no attribute '{name}'")
    return getattr(import_module(f"spinloom.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
