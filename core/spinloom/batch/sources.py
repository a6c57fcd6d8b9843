"""The spectra of a batch, read one at a time."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from spinloom.errors import SpinloomError
from spinloom.io.spectra.datasets import dataset_name, find_spectra, open_datasets
from spinloom.model.series import Recipe, SeriesRow
from spinloom.model.spectrum import Dataset
from spinloom.model.spin_system import Unit

Source = Dataset | SeriesRow  # a row stands for a file that cannot be read


def files_under(paths: Iterable[Path]) -> list[Path]:
    """A path without spectra stays in the list, to get its row."""
    files = []
    for path in paths:
        try:
            files += find_spectra(path)
        except SpinloomError:
            files.append(path)
    return files


def read_each(files: Iterable[Path], mhz: float | None, unit: Unit | None = None) -> Iterator[Source]:
    for file in files:
        try:
            datasets, complaints = open_datasets(file, mhz, unit)
        except SpinloomError as error:
            datasets, complaints = [], [str(error)]
        yield from datasets
        yield from (SeriesRow(dataset_name(file), str(file), error=text) for text in complaints)


def fingerprint(dataset: Dataset, recipe: Recipe) -> str:
    spectrum = dataset.spectrum
    digest = hashlib.sha256(
        repr((recipe, dataset.name, dataset.path, spectrum.mhz, spectrum.nucleus)).encode()
    )
    for values in (spectrum.hz, spectrum.intensity):
        digest.update(values.tobytes())
    return digest.hexdigest()[:32]
