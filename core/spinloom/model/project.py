"""All that a user works on and saves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.assignment import Assignment
from spinloom.model.crystal import Crystal
from spinloom.model.mixture import Mixture
from spinloom.model.multiplet import Multiplet
from spinloom.model.options import AnalysisOptions, FitOptions, LineLimits, SearchOptions, Section
from spinloom.model.peaks import Cluster, RelaxationKind
from spinloom.model.results import FitResult, checksum
from spinloom.model.series import FitSeries
from spinloom.model.spectrum import Dataset
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure
from spinloom.model.tuples import with_item
from spinloom.model.wide_line import WideLine


@dataclass(frozen=True, eq=False)
class Trace:
    """A further curve on show, such as a subspectrum or a sum."""

    name: str
    ppm: Floats
    intensity: Floats

    def __post_init__(self) -> None:
        if self.ppm.ndim != 1 or self.ppm.shape != self.intensity.shape or len(self.ppm) < 2:
            raise SpinloomError(f"The trace '{self.name}' has no usable axis.")


@dataclass(frozen=True)
class Look:
    """How a curve is displayed. It changes no data."""

    scale: float = 1.0
    right_ppm: float = 0.0
    up: float = 0.0
    shown: bool = False  # for a dataset that is not the active one


@dataclass(frozen=True, eq=False)
class Entry:
    """A dataset's place in a project."""

    dataset: Dataset
    look: Look = Look()
    joint: bool = False  # fitted together with the active one
    clusters: tuple[Cluster, ...] = ()


@dataclass(frozen=True, eq=False)
class Project:
    entries: tuple[Entry, ...] = ()
    active: int = 0
    system: SpinSystem = SpinSystem()
    options: FitOptions = FitOptions()
    search: SearchOptions = SearchOptions()
    limits: LineLimits = LineLimits()
    sections: tuple[Section, ...] = ("lines_after", "correlation")
    result: FitResult | None = None
    multiplets: tuple[Multiplet, ...] = ()
    protocol: str = ""
    traces: tuple[tuple[Trace, Look], ...] = ()
    simulation_look: Look = Look()
    assignment: Assignment = Assignment()
    wide_line: WideLine | None = None
    crystal: Crystal = Crystal()
    series: FitSeries | None = None
    structure: Structure | None = None
    analysis: AnalysisOptions = AnalysisOptions()
    mixture: Mixture = Mixture()
    relaxation: RelaxationKind | None = None  # fitted to the areas of the peaks along the series

    def __post_init__(self) -> None:
        if not 0 <= self.active < max(len(self.entries), 1):
            raise SpinloomError(f"There is no dataset number {self.active + 1}.")

    @property
    def dataset(self) -> Dataset | None:
        return self.entries[self.active].dataset if self.entries else None

    @property
    def is_empty(self) -> bool:
        return not (
            self.entries
            or self.system.fragments
            or self.structure
            or self.mixture.compounds
            or self.traces
            or self.wide_line
            or self.assignment.peaks
            or len(self.crystal.points)
            or self.crystal.series
        )

    @property
    def is_result_out_of_date(self) -> bool:
        if (result := self.result) is None:
            return False
        now = None if self.dataset is None else checksum(self.dataset.spectrum.intensity)
        return result.spectrum_checksum not in (None, now) or self.is_system_edited

    @property
    def is_system_edited(self) -> bool:
        """Since the result."""
        return self.result is not None and any(
            getattr(self.result.system, name) != getattr(self.system, name)
            for name in ("fragments", "regions_ppm", "other_signals", "lineshape", "satellites")
        )

    def with_structure(self, structure: Structure | None) -> "Project":
        """Pins, given shifts and a verdict belong to the atoms of the old one."""
        if structure == self.structure:
            return self
        analysis = replace(self.analysis, pins=(), shifts=replace(self.analysis.shifts, given=()))
        project = replace(self, structure=structure, analysis=analysis)
        if self.structure is None:
            return project
        fragments = (
            replace(f, spins=tuple(replace(s, atoms=()) for s in f.spins)) for f in self.system.fragments
        )
        result = None if self.result and self.result.verdict else self.result
        return replace(project, system=replace(self.system, fragments=tuple(fragments)), result=result)

    def with_entry(self, index: int, entry: Entry) -> "Project":
        return replace(self, entries=with_item(self.entries, index, entry))

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        return self.entries[self.active].clusters if self.entries else ()

    def with_clusters(self, clusters: Iterable[Cluster], index: int | None = None) -> "Project":
        """Of the active spectrum, unless `index` names another. They are kept from left to right."""
        index = self.active if index is None else index
        ordered = tuple(sorted(clusters, key=lambda cluster: -cluster.region_ppm[0]))
        return self.with_entry(index, replace(self.entries[index], clusters=ordered))

    def with_dataset(self, index: int, dataset: Dataset) -> "Project":
        return self.with_entry(index, replace(self.entries[index], dataset=dataset))

    def with_system(self, system: SpinSystem) -> "Project":
        """The active spectrum's frequency and nucleus win."""
        if (dataset := self.dataset) is not None:
            system = replace(
                system, mhz=dataset.spectrum.mhz, nucleus=dataset.spectrum.nucleus or system.nucleus
            )
        return replace(self, system=system)

    def activating(self, index: int) -> "Project":
        return replace(self, active=index).with_system(self.system)

    def adding(self, datasets: list[Dataset]) -> "Project":
        return replace(self, entries=(*self.entries, *map(Entry, datasets))).activating(len(self.entries))

    def removing(self, indices: list[int]) -> "Project":
        entries = tuple(entry for i, entry in enumerate(self.entries) if i not in indices)
        active = min(self.active - sum(i < self.active for i in indices), max(len(entries) - 1, 0))
        return replace(self, entries=entries, active=active).with_system(self.system)
