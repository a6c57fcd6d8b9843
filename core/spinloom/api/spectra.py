"""Spectra from files and from arrays."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinloom.api.arguments import FilePath, as_numbers, as_path, public, warn
from spinloom.arrays import Complexes, Floats
from spinloom.errors import SpinloomError, located
from spinloom.io.spectra.datasets import open_dataset
from spinloom.model.checks import check_choice, check_number, check_whole_number
from spinloom.model.isotopes import canonical_name
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.processing.echoes import fid_of, times_s
from spinloom.processing.pipeline import with_echo_options

LeftShift = float | Literal["top"]


class Decay(NamedTuple):
    """Both of shape (points,). Time zero is the end of any digital filter's delay."""

    times_s: Floats
    signal: Complexes


def checked_dataset(
    path: FilePath,
    mhz: float | None,
    unit: str | None,
    trace: int,
    left_shift: LeftShift = 0,
    whole_echo: bool = False,
    magnitude: bool = False,
) -> Dataset:
    if mhz is not None:
        check_number("mhz", mhz)
    if unit:
        check_choice("unit", str(unit).lower(), ("ppm", "hz"))
    check_whole_number("trace", trace)
    if left_shift != "top":
        check_number("left_shift", left_shift)
    axis_unit: Literal["ppm", "hz"] = "ppm" if str(unit).lower() == "ppm" else "hz"
    dataset = open_dataset(as_path(path), mhz, axis_unit if unit else None, trace)
    with located(as_path(path)):
        return with_echo_options(dataset, left_shift, whole_echo, magnitude)


@public
def read_spectrum(
    path: FilePath,
    *,
    mhz: float | None = None,
    unit: Literal["ppm", "hz"] | None = None,
    trace: int = 1,
    left_shift: LeftShift = 0,
    whole_echo: bool = False,
    magnitude: bool = False,
) -> Spectrum:
    """Open a spectrum's file, or any folder of its dataset. A FID is processed.

    A text file needs `mhz`, and `unit` ("ppm" or "hz") if its header does not name it.
    `trace` picks from a series, counting from 1. `left_shift` drops so many points of a FID, or with "top"
    those before the top of its echo; `whole_echo` transforms both sides of that top.
    """
    dataset = checked_dataset(path, mhz, unit, trace, left_shift, whole_echo, magnitude)
    for warning in dataset.warnings:
        warn(warning)
    return dataset.spectrum


@public
def read_fid(path: FilePath, *, mhz: float | None = None, trace: int = 1) -> Decay:
    """The times in seconds and the complex signal, as recorded."""
    dataset = checked_dataset(path, mhz, None, trace)
    with located(as_path(path)):
        fid = fid_of(dataset)
    return Decay(times_s(fid), fid.signal.astype(complex))


@public
def make_spectrum(
    ppm: ArrayLike, intensity: ArrayLike, *, mhz: float, nucleus: str | None = None
) -> Spectrum:
    """A spectrum from two arrays of shape (points,), which are copied.

    The axis may rise or fall. Of complex intensities, the real part is the absorption. `mhz` is the
    frequency of the observed nucleus. Without `nucleus`, such as "1H", a fit takes the spin system's.
    """
    check_number("mhz", mhz)
    axis_ppm = as_numbers("ppm", ppm)
    values = as_numbers("intensity", intensity, complex if np.iscomplexobj(intensity) else float)
    if len(axis_ppm) != len(values):
        raise SpinloomError(f"There are {len(axis_ppm)} values of ppm but {len(values)} intensities.")
    isotope = None if nucleus is None else canonical_name(str(nucleus))
    if nucleus is not None and isotope is None:
        raise SpinloomError(f"'{nucleus}' is not a known nucleus; write it like 1H or 13C.")
    order = np.argsort(axis_ppm, kind="stable")
    imaginary = values.imag[order] if np.iscomplexobj(values) else None
    return Spectrum(axis_ppm[order] * mhz, values.real[order], float(mhz), isotope, imaginary)
