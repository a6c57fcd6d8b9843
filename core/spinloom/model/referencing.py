"""Moves everything that lies on a spectrum's axis along with it."""

from dataclasses import replace

from spinloom.model.editing import with_offset
from spinloom.model.keys import Key
from spinloom.model.project import Project
from spinloom.model.results import Estimate, FitResult
from spinloom.model.spectrum import Dataset
from spinloom.model.spin_system import Region, SpinSystem


def with_reprocessed(project: Project, dataset: Dataset) -> Project:
    """With `dataset` as the active one. If its reference has changed, all that was made on it follows."""
    assert project.dataset is not None
    offset_hz = dataset.processing.reference_hz - project.dataset.processing.reference_hz
    project, offset_ppm = project.with_dataset(project.active, dataset), offset_hz / dataset.spectrum.mhz
    if not offset_hz:
        return project
    clusters = (
        replace(
            cluster,
            region_ppm=_moved(cluster.region_ppm, offset_ppm),
            peaks=tuple(replace(peak, hz=peak.hz.shifted(offset_hz)) for peak in cluster.peaks),
        )
        for cluster in project.clusters
    )
    multiplets = tuple(
        replace(
            multiplet,
            shift=multiplet.shift + (offset_ppm if multiplet.unit == "ppm" else offset_hz),
            region_ppm=multiplet.region_ppm and _moved(multiplet.region_ppm, offset_ppm),
        )
        for multiplet in project.multiplets
    )
    assignment, singlet_ppm = project.assignment, project.options.lineshape_from_ppm
    return replace(
        project.with_clusters(clusters),
        system=_system_moved(project.system, offset_hz, offset_ppm),
        options=replace(
            project.options, lineshape_from_ppm=None if singlet_ppm is None else singlet_ppm + offset_ppm
        ),
        result=project.result and _result_moved(project.result, offset_hz, offset_ppm),
        protocol="",
        analysis=replace(
            project.analysis, pins=tuple(replace(p, ppm=p.ppm + offset_ppm) for p in project.analysis.pins)
        ),
        multiplets=multiplets,
        traces=tuple((replace(trace, ppm=trace.ppm + offset_ppm), look) for trace, look in project.traces),
        assignment=replace(
            assignment,
            peaks=tuple(replace(peak, hz=peak.hz + offset_hz) for peak in assignment.peaks),
            links=tuple(replace(link, near_hz=link.near_hz + offset_hz) for link in assignment.links),
        ),
    )


def _moved(region: Region, offset_ppm: float) -> Region:
    return region[0] + offset_ppm, region[1] + offset_ppm


def _system_moved(system: SpinSystem, offset_hz: float, offset_ppm: float) -> SpinSystem:
    return replace(
        with_offset(system, offset_hz) if system.fragments else system,
        regions_ppm=tuple(_moved(region, offset_ppm) for region in system.regions_ppm),
        other_signals=tuple(replace(s, ppm=s.ppm.shifted(offset_ppm)) for s in system.other_signals),
    )


def _result_moved(result: FitResult, offset_hz: float, offset_ppm: float) -> FitResult:
    system = result.system

    def is_on_axis(key: Key) -> bool:
        if key.kind == "shift":
            return system.fragments[key.fragment].spin(key.spins[0]).isotope == system.nucleus
        return key.kind == "other_shift"

    def offset_of(estimate: Estimate) -> float:
        return offset_hz if estimate.keys and is_on_axis(estimate.keys[0]) else 0.0

    def moved(estimates: tuple[Estimate, ...]) -> tuple[Estimate, ...]:
        return tuple(
            replace(e, start=e.start + offset_of(e), value=e.value + offset_of(e)) for e in estimates
        )

    offsets_hz = [offset_of(estimate) for estimate in result.estimates]
    return replace(
        result,
        system=_system_moved(system, offset_hz, offset_ppm),
        estimates=moved(result.estimates),
        other_estimates=moved(result.other_estimates),
        regions_ppm=tuple(_moved(region, offset_ppm) for region in result.regions_ppm),
        warning_regions_ppm=tuple(r and _moved(r, offset_ppm) for r in result.warning_regions_ppm),
        iterations=tuple(
            replace(step, values=tuple(map(sum, zip(step.values, offsets_hz, strict=True))))
            for step in result.iterations
        ),
        alternatives=tuple(_result_moved(each, offset_hz, offset_ppm) for each in result.alternatives),
    )
