"""A whole lineshape fit, from spectra and a start to a result."""

import time
from collections.abc import Sequence
from dataclasses import replace

from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.fitting.local.local import Solution, fit_locally, with_ties_broken
from spinloom.fitting.local.monitor import Monitor
from spinloom.fitting.problem.coverage import first_observation, share_left_out, wide_observation
from spinloom.fitting.problem.equivalence import Link, undeclared_links
from spinloom.fitting.problem.problem import Problem, systems_for
from spinloom.fitting.results import result_of
from spinloom.model import keys
from spinloom.model.options import FitOptions, SearchOptions
from spinloom.model.results import FitResult, Progress, ProgressCallback
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.simulation.threads import one_blas_thread
from spinloom.wording import listed

ITERATOR_NAMES = {"lm": "Levenberg–Marquardt", "standard": "Standard (spiral)", "advanced": "Advanced"}


def fit(
    spectrum: Spectrum | Sequence[Spectrum],
    system: SpinSystem,
    options: FitOptions | None = None,
    *,
    search: SearchOptions | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelToken | None = None,
    with_results: bool = False,
) -> FitResult:
    """Fit the system's lineshape to one spectrum, or to several that share its couplings.

    With `search`, look for the best solution far from the start too. A cancelled fit returns its best so far,
    and `with_results` puts that in each report of progress too.
    """
    spectra = [spectrum] if isinstance(spectrum, Spectrum) else list(spectrum)
    if not spectra:
        raise SpinloomError("A fit needs a spectrum.")
    options, began_s = options or FitOptions(), time.monotonic()
    method = ITERATOR_NAMES[options.iterator] + (f", global search with seed {search.seed}" if search else "")
    with one_blas_thread():
        systems = [_with_regions_within(s, spectra[n], n) for n, s in enumerate(systems_for(system, spectra))]
        certain, likely = undeclared_links(systems[0])
        try:
            observations = [first_observation(*pair) for pair in zip(spectra, systems, strict=True)]
        except SpinloomError:
            if search is None:
                raise
            # The start's lines miss the spectrum or its signal altogether.
            observations = [wide_observation(*pair) for pair in zip(spectra, systems, strict=True)]
        problem = _calculable(Problem(systems, observations, options, certain + likely))

        def report(state: Progress) -> None:
            assert progress is not None
            progress(replace(state, result=replace(_stopped(monitor), method=method)))

        monitor = Monitor(problem, report if progress and with_results else progress, cancel)
        try:
            monitor.report(problem, problem.variables.start, 0.0, "start values")
            result = _solve(problem, certain, search, monitor, began_s)
        except Cancelled:
            result = _stopped(monitor)
    return replace(result, method=method)


def _stopped(monitor: Monitor) -> FitResult:
    problem, point = monitor.best_so_far()
    result = result_of(problem, point, with_errors=False, steps=monitor.steps_for(problem))
    note = "The fit was stopped, so these are the best values so far and they have no errors."
    return replace(result, stopped=True, warnings=(note,))


def _calculable(problem: Problem) -> Problem:
    """A network that clusters cannot serve is solved exactly throughout, or else refused."""
    if (spins := max(solvers.spins_beyond_clusters() for solvers in problem.solvers)) == 0:
        return problem
    options = replace(problem.options, cluster_spins=spins)
    return Problem(problem.systems, problem.observations, options, problem.links)


def _with_regions_within(system: SpinSystem, spectrum: Spectrum, number: int) -> SpinSystem:
    """A further spectrum takes those regions that it holds."""

    def overlaps(region: Region) -> bool:
        return region[1] > spectrum.ppm[0] and region[0] < spectrum.ppm[-1]

    return replace(system, regions_ppm=tuple(filter(overlaps, system.regions_ppm))) if number else system


def _solve(
    problem: Problem, certain: list[Link], search: SearchOptions | None, monitor: Monitor, began_s: float
) -> FitResult:
    solution = fit_locally(problem, monitor, persistent=search is None)
    if len(problem.links) > len(certain) and not solution.matched:
        solution = with_ties_broken(solution, certain, monitor)
    notes = []
    if search is None:
        result = result_of(solution.problem, solution.point, steps=monitor.steps_for(solution.problem))
    else:
        from spinloom.fitting.search.search import search_from  # a plain fit starts faster without it

        links = certain if solution.point.r_percent > tuning.POOR_R_PERCENT else solution.problem.links
        problem = Problem(problem.systems, problem.observations, problem.options, links)
        solution, result = search_from(problem, solution, search, monitor, began_s)
    if solution.problem.links:
        notes.append(_tie_note(solution.problem))
    notes = [*_quality_notes(problem, solution, result, search is not None), *result.warnings, *notes]
    return replace(result, warnings=tuple(notes))


def _tie_note(problem: Problem) -> str:
    system, table = problem.systems[0], problem.tables[0]
    joined = dict.fromkeys(table.index[key] for key, _ in problem.links if key.kind in ("shift", "j", "d"))
    names = [" = ".join(keys.label(system, key) for key in table.members[entry]) for entry in joined]
    return f"Equivalent spins in the start values were kept so: {listed(names or ['their lineshapes'])}."


def _quality_notes(first: Problem, solution: Solution, result: FitResult, searched: bool) -> list[str]:
    notes = []
    if not len(solution.problem.variables):
        notes.append("No parameter is set to iterate, so only the scale and the baseline were fitted.")
    if result.r_factor > tuning.POOR_R_PERCENT and not solution.matched:
        advice = "check the spin system and the regions" + ("" if searched else ", or run the global search")
        notes.append(f"R is {result.r_factor:.1f} %, so this may be a wrong solution: {advice}.")
    if not solution.converged:
        notes.append("The last cycle reached the iteration limit before it converged.")
    if not first.systems[0].regions_ppm:
        share = share_left_out(first.observations[0], solution.problem.observations[0])
        if share > tuning.LEFT_OUT_SHARE:
            notes.append(f"Peaks nearby, with {100 * share:.0f} % of the fitted area, are left unexplained.")
    return notes
