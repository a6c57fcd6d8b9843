"""Opens a command's spectra and spin system, and keeps their warnings for its result."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from spinloom.errors import MissingFieldError, MissingUnitError, SpinloomError, located
from spinloom.io.spectra.datasets import open_dataset, open_datasets
from spinloom.io.spectra.finding import find_spectra
from spinloom.io.systems.files import read_system
from spinloom.io.text.outputs import is_ours
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.processing.pipeline import with_echo_options


@contextmanager
def asking_for_flags() -> Iterator[None]:
    try:
        yield
    except (MissingFieldError, MissingUnitError) as error:
        flag = "--mhz" if isinstance(error, MissingFieldError) else "--unit"
        raise SpinloomError(f"{str(error).rstrip('.')} with {flag}.") from None


def opened(path: Path, options: Namespace, default_mhz: float | None = None) -> Dataset:
    mhz = default_mhz if options.mhz is None else options.mhz
    with asking_for_flags():
        dataset = open_dataset(path, mhz, options.unit, options.trace)
    with located(path):
        dataset = with_echo_options(dataset, options.left_shift, options.whole_echo, options.magnitude)
    options.input_warnings += [f"{dataset.name}: {warning}" for warning in dataset.warnings]
    return dataset


def opened_series(paths: list[Path], options: Namespace) -> list[Spectrum]:
    """Every spectrum under each path, in order."""
    spectra, notes = [], []
    for path in paths:
        with asking_for_flags():
            datasets, skipped = open_datasets(path, options.mhz, options.unit, must_ask=True)
        with located(path):
            datasets = [
                with_echo_options(d, options.left_shift, options.whole_echo, options.magnitude)
                for d in datasets
            ]
        spectra += [dataset.spectrum for dataset in datasets]
        notes += [*skipped, *(f"{path.name}: {text}" for dataset in datasets for text in dataset.warnings)]
    options.input_warnings += dict.fromkeys(notes)
    return spectra


def opened_system(options: Namespace) -> SpinSystem:
    system = read_system(options.system, options.input_warnings.append)
    return replace(system, satellites=True) if getattr(options, "satellites", False) else system


def files_read(*paths: Path) -> list[Path]:
    """The paths, and the measured spectra in those that are folders."""
    folders = [path for path in paths if path.is_dir()]
    return [*paths, *(file for folder in folders for file in find_spectra(folder) if not is_ours(file))]
