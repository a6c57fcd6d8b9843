"""The same compounds in many spectra. A structure is analysed once, where it first shows clearly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.forms import forms_of
from spinloom.model.mixture import Compound, MixtureResult, MixtureRow
from spinloom.model.spectrum import Dataset
from spinloom.quantification import tuning
from spinloom.quantification.run import quantify

Source = Dataset | MixtureRow  # a row stands for a file that cannot be read


def learnt(compounds: Sequence[Compound], result: MixtureResult) -> tuple[Compound, ...]:
    """Those that were found clearly, with the shifts and couplings that they have in this sample."""
    areas, found, system = result.curves.sum(axis=1), [], result.fit.system
    for number, compound in enumerate(compounds):
        if (
            not compound.forms
            and result.amounts.is_detected[number]
            and areas[number] > tuning.LEARNT_SHARE * areas.sum()
        ):
            forms = forms_of(replace(system, fragments=(system.fragments[result.owners.index(number)],)))
            compound = replace(compound, forms=forms, solvent=result.fit.solvent)
        found.append(compound)
    return tuple(found)


def quantify_series(
    sources: Callable[[], Iterator[Source]],
    compounds: Sequence[Compound],
    solvent: str | None,
    cancel: CancelToken | None,
) -> Iterator[tuple[int, MixtureRow]]:
    """Rows with their numbers. One that was made before a structure was learnt comes again, improved.

    `sources` gives the spectra one at a time, and may be called twice.
    """
    known, unknown_then = tuple(compounds), {}

    def row_of(dataset: Dataset) -> MixtureRow:
        nonlocal known
        try:
            result = quantify(dataset.spectrum, known, solvent, cancel=cancel)
        except SpinloomError as error:
            return MixtureRow(dataset.name, dataset.path, error=str(error))
        known = learnt(known, result)
        warnings = (*dataset.warnings, *result.amounts.warnings)
        return MixtureRow(dataset.name, dataset.path, replace(result.amounts, warnings=warnings))

    for number, source in enumerate(sources()):
        yield number, source if isinstance(source, MixtureRow) else row_of(source)
        unknown_then[number] = sum(not compound.forms for compound in known)
    if again := {number for number, count in unknown_then.items() if count > min(unknown_then.values())}:
        for number, source in zip(range(max(again) + 1), sources(), strict=False):
            if number in again and isinstance(source, Dataset):
                yield number, row_of(source)


def collected(
    datasets: Sequence[Dataset],
    compounds: Sequence[Compound],
    solvent: str | None,
    *,
    progress: Callable[[tuple[int, MixtureRow]], object],
    cancel: CancelToken,
) -> None:
    """For a process of its own, which reports each row."""
    for numbered in quantify_series(lambda: iter(datasets), compounds, solvent, cancel):
        progress(numbered)
