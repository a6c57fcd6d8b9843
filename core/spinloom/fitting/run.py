"""A whole lineshape fit, from spectra and a start to a result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting import tuning
from spinloom.fitting.cautions import Caution, Gravity, about_estimates, few, with_cautions
from spinloom.fitting.diagnosis import signals_left_out, signs_of_error
from spinloom.fitting.local.local import Solution, fit_locally, refined, with_ties_broken
from spinloom.fitting.local.monitor import Monitor, sharp_point
from spinloom.fitting.local.real_sample import RealSample
from spinloom.fitting.local.satellites import with_satellites_placed
from spinloom.fitting.problem.coverage import first_observation, wide_observation
from spinloom.fitting.problem.equivalence import Link, undeclared_links
from spinloom.fitting.problem.problem import Problem, systems_for
from spinloom.fitting.results import result_of
from spinloom.fitting.singlet import lineshape_of_singlet
from spinloom.model.extents import multiplet_region
from spinloom.model.options import FitOptions, SearchOptions
from spinloom.model.results import FitResult, Progress, ProgressCallback
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.simulation.plans import approximation_warnings
from spinloom.simulation.threads import one_blas_thread
from spinloom.solvents.table import checked_solvent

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
    is_close: bool = False,
) -> FitResult:
    """Fit the system's lineshape to one spectrum, or to several that share its couplings.

    With `search`, look for the best solution far from the start too. A cancelled fit returns its best so far,
    and `with_results` puts that in each report of progress too. A start that `is_close` is only polished.
    """
    spectra = [spectrum] if isinstance(spectrum, Spectrum) else list(spectrum)
    if not spectra:
        raise SpinloomError("A fit needs a spectrum.")
    options, began_s = options or FitOptions(), time.monotonic()
    method = ITERATOR_NAMES[options.iterator] + (f", global search with seed {search.seed}" if search else "")
    with one_blas_thread():
        systems = [_with_regions_within(s, spectra[n], n) for n, s in enumerate(systems_for(system, spectra))]
        systems = [_without_earlier_findings(s) for s in systems]
        if options.solvent is not None:
            options = replace(options, solvent=checked_solvent(options.solvent))
        if (ppm := options.lineshape_from_ppm) is not None:
            shapes = (lineshape_of_singlet(each, ppm, cancel) for each in spectra)
            systems = [replace(s, lineshape=shape) for s, shape in zip(systems, shapes, strict=True)]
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
            # The first report should come at once, and the start is no result.
            progress(
                replace(state, result=replace(_stopped(monitor), method=method)) if state.fraction else state
            )

        monitor = Monitor(problem, report if progress and with_results else progress, cancel)
        try:
            monitor.report(problem, problem.variables.start, 0.0, "start values")
            result = _solve(problem, certain, search, monitor, began_s, is_close)
        except Cancelled:
            result = _stopped(monitor)
    return replace(result, method=method)


def unfitted(spectrum: Spectrum, system: SpinSystem, options: FitOptions) -> FitResult:
    """The system as it stands, laid over the spectrum."""
    problem = Problem([system], [first_observation(spectrum, system)], options)
    return result_of(problem, sharp_point(problem, problem.variables.start), with_errors=False)


def _without_earlier_findings(system: SpinSystem) -> SpinSystem:
    """What an earlier fit added to the model could hide a fault, so it is looked for anew."""
    signals = tuple(signal for signal in system.other_signals if signal.origin != "found")
    profile = () if any(term.vary for term in system.lineshape.profile) else system.lineshape.profile
    return replace(system, other_signals=signals, lineshape=replace(system.lineshape, profile=profile))


def _stopped(monitor: Monitor) -> FitResult:
    problem, point = monitor.best_so_far()
    result = result_of(problem, point, with_errors=False, steps=monitor.steps_for(problem))
    text = "The fit was stopped, so these values have no errors: run it again to finish."
    return with_cautions(replace(result, stopped=True), [Caution(Gravity.STOPPED, text)])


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


def _from_afar(
    problem: Problem, certain: list[Link], sample: RealSample, persistent: bool, monitor: Monitor
) -> Solution:
    solution = fit_locally(problem, monitor, persistent=persistent and problem.is_exact)
    if len(problem.links) > len(certain) and not solution.matched:
        solution = with_ties_broken(solution, certain, monitor)
    if problem.satellite_patterns[0]:
        wide = solution.problem.observing(problem.observations)
        solution = refined(wide, with_satellites_placed(solution), monitor, 0.8, 0.9)
    return solution if solution.matched else sample.best_from(solution, persistent)


def _solve(
    problem: Problem,
    certain: list[Link],
    search: SearchOptions | None,
    monitor: Monitor,
    began_s: float,
    is_close: bool,
) -> FitResult:
    sample = RealSample(problem, monitor)
    if is_close:
        start = problem.variables.start
        finishing = problem if problem.is_exact else problem.finishing_at(start, monitor.cancel)
        solution = sample.polished(Solution(finishing, sharp_point(finishing, start)))
    else:
        solution = _from_afar(problem, certain, sample, search is None, monitor)
    cautions: list[Caution] = []
    if search is None:
        result = result_of(solution.problem, solution.point, steps=monitor.steps_for(solution.problem))
    else:
        from spinloom.fitting.search.search import search_from  # a plain fit starts faster without it

        links = certain if solution.point.r_percent > tuning.POOR_R_PERCENT else solution.problem.links
        problem = Problem(problem.systems, problem.observations, problem.options, links)
        solution, result, cautions = search_from(problem, solution, sample, search, monitor, began_s)
    recognition = sample.recognitions[0]
    cautions += [*signs_of_error(result, solution, search is not None), *_about_the_run(result, solution)]
    if not problem.systems[0].regions_ppm:
        cautions += signals_left_out(result, solution, recognition)
    if recognition.warning:
        cautions.append(Caution(Gravity.ASIDE, recognition.warning))

    def told(each: FitResult, general: list[Caution]) -> FitResult:
        return with_cautions(replace(each, solvent=recognition.solvent), [*general, *about_estimates(each)])

    return replace(told(result, cautions), alternatives=tuple(told(a, []) for a in result.alternatives))


def _about_the_run(result: FitResult, solution: Solution) -> Iterator[Caution]:
    problem = solution.problem
    for text in approximation_warnings(result.approximation):
        yield Caution(Gravity.UNFINISHED, text)
    if not len(problem.variables):
        yield Caution(Gravity.UNFINISHED, "No parameter is set to iterate: tick those that should be fitted.")
    if not solution.converged:
        yield Caution(Gravity.UNFINISHED, "The last cycle reached the iteration limit: run the fit again.")
    table = problem.tables[0]
    tied = [key for key, _ in problem.links if key.kind == "shift"]
    if names := dict.fromkeys(
        " = ".join(k.spins[0] for k in table.members[table.index[key]]) for key in tied
    ):
        text = (
            f"Spins that started equivalent were kept so ({few(list(names))}): start them apart to free them."
        )
        yield Caution(Gravity.ASIDE, text, multiplet_region(result.system, tied[0]))
