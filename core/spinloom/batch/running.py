"""Runs a batch, with only a few spectra in memory at a time."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, replace

from spinloom.batch.pools import Pool
from spinloom.batch.sources import Source, fingerprint
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.run import fit
from spinloom.model.series import Recipe, SeriesRow
from spinloom.model.spectrum import Spectrum

_POLL_S = 0.2
_TASKS_PER_PROCESS = 2


def fitted_row(row: SeriesRow, spectrum: Spectrum, recipe: Recipe) -> SeriesRow:
    # The batch has the cores already.
    search = recipe.search and replace(recipe.search, processes=1)
    try:
        result = fit(spectrum, recipe.system, recipe.options, search=search)
    except SpinloomError as error:
        return replace(row, error=str(error))
    shared: tuple[str, ...] = (
        "system",
        "r_factor",
        "estimates",
        "regions_ppm",
        "degrees_of_freedom",
        "method",
    )
    shared += "approximation", "solvent"
    return replace(
        row,
        warnings=(*row.warnings, *result.warnings),
        warning_regions_ppm=(*[None] * len(row.warnings), *result.warning_regions_ppm),
        **{name: getattr(result, name) for name in shared},
    )


@dataclass(frozen=True)
class _Task:
    number: int
    row: SeriesRow
    spectrum: Spectrum
    is_repeat: bool = False


def fit_series(
    sources: Iterable[Source],
    recipe: Recipe,
    pool: Pool,
    known: Iterable[SeriesRow] = (),
    cancel: CancelToken | None = None,
) -> Iterator[tuple[int, SeriesRow]]:
    """Rows with their numbers, as they finish. A spectrum whose fit is `known` is not fitted again."""
    done = {row.fingerprint: row for row in known if row.system is not None}
    running: dict[Future, _Task] = {}

    def submit(task: _Task) -> None:
        running[pool.submit(fitted_row, task.row, replace(task.spectrum, imaginary=None), recipe)] = task

    def collect() -> Iterator[tuple[int, SeriesRow]]:
        if cancel is not None:
            cancel.raise_if_cancelled()
        finished = wait(running, _POLL_S, FIRST_COMPLETED).done
        # Good fits first, so that they are kept even if the others show that the cluster is lost.
        for future in sorted(finished, key=lambda future: future.cancelled() or bool(future.exception())):
            task = running.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None:
                yield task.number, future.result()
                continue
            pool.check(at_once=True)
            if isinstance(error, BrokenExecutor | CancelledError) and not task.is_repeat:
                submit(replace(task, is_repeat=True))
            else:
                reason = f"{type(error).__name__}: {error}".partition("\n")[0]
                yield task.number, replace(task.row, error=f"The fit failed ({reason}).")
        if running:
            pool.check()

    for number, source in enumerate(sources):
        if isinstance(source, SeriesRow):
            yield number, source
        elif (mark := fingerprint(source, recipe)) in done:
            yield number, done[mark]
        else:
            submit(
                _Task(
                    number,
                    SeriesRow(source.name, source.path, mark, warnings=source.warnings),
                    source.spectrum,
                )
            )
        while len(running) >= _TASKS_PER_PROCESS * max(pool.size, 1):
            yield from collect()
    while running:
        yield from collect()
