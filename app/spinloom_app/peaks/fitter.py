"""The deconvolutions that the user can ask for, each on a worker and each one step of the history."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.peaks import Cluster
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.peaks.finding import deconvolve
from spinloom.peaks.fitting import fit_cluster
from spinloom.peaks.following import along_series
from spinloom.peaks.series import deconvolve_all
from spinloom.peaks.starts import with_peak_at
from spinloom_app.plots.shell import Shell
from spinloom_app.workers.jobs import Job


def _overlaps(first: Region, second: Region) -> bool:
    """By more than their edges."""
    shared = min(first[1], second[1]) - max(first[0], second[0])
    return shared > 0.2 * min(first[1] - first[0], second[1] - second[0])


def series_of(project: Project) -> list[int]:
    """The entries of the same nucleus as the active one."""
    nucleus = project.dataset and project.dataset.spectrum.nucleus
    return [i for i, entry in enumerate(project.entries) if entry.dataset.spectrum.nucleus == nucleus]


class Fitter:
    def __init__(self, shell: Shell, fitted: Callable[[Cluster], object]) -> None:
        self._shell, self._fitted = shell, fitted

    def _run(
        self,
        label: str,
        region_ppm: Region,
        work: Callable[[Spectrum, Job], Sequence[Cluster]],
        old: Cluster | None = None,
    ) -> None:
        """The clusters found take the place of `old` and of those that they overlap."""
        spectrum = self._shell.spectrum
        assert spectrum is not None

        def inputs(project: Project) -> object:
            return project.dataset, [c for c in project.clusters if _overlaps(c.region_ppm, region_ppm)]

        def store(project: Project, found: Sequence[Cluster]) -> Project:
            if not found:
                raise SpinloomError("No peak in view stands out from the noise.")
            kept = (
                c
                for c in project.clusters
                if c != old and not any(_overlaps(c.region_ppm, new.region_ppm) for new in found)
            )
            return project.with_clusters([*kept, *found])

        self._shell.compute(
            label, inputs, lambda job: work(spectrum, job), store, lambda found: self._fitted(found[0])
        )

    def find(self, empty: Cluster, count: int | None) -> None:
        self._run(
            "Deconvolve",
            empty.region_ppm,
            lambda spectrum, job: [deconvolve(spectrum, empty, count, job.cancel, job.report)],
        )

    def find_all(self, template: Cluster) -> None:
        view = template.region_ppm
        self._run(
            "Fit all visible",
            view,
            lambda spectrum, job: deconvolve_all(spectrum, view, template, job.cancel, job.report),
        )

    def refit(self, index: int, cluster: Cluster) -> None:
        old = self._shell.project.clusters[index]
        self._run(
            "Fit peaks",
            old.region_ppm,
            lambda spectrum, job: [fit_cluster(spectrum, cluster, job.cancel)],
            old,
        )

    def refit_all(self) -> None:
        clusters = self._shell.project.clusters
        self._run(
            "Fit peaks",
            (-np.inf, np.inf),
            lambda spectrum, job: [fit_cluster(spectrum, cluster, job.cancel) for cluster in clusters],
        )

    def add_peak(self, ppm: float, template: Cluster) -> None:
        """To the cluster that holds this place, or else as a cluster of its own."""
        old = next(
            (c for c in self._shell.project.clusters if c.region_ppm[0] <= ppm <= c.region_ppm[1]), None
        )

        def work(spectrum: Spectrum, job: Job) -> list[Cluster]:
            start = with_peak_at(spectrum, old or replace(template, peaks=()), ppm * spectrum.mhz)
            return [fit_cluster(spectrum, start, job.cancel)]

        self._run("Add peak", (old or template).region_ppm, work, old)

    def along_series(self, then: Callable[[object], object]) -> None:
        """Outwards from the active spectrum."""
        project = self._shell.project
        members = series_of(project)
        spectra = [project.entries[i].dataset.spectrum for i in members]

        def work(job: Job) -> dict[int, tuple[Cluster, ...]]:
            fits = along_series(
                spectra, project.clusters, members.index(project.active), job.cancel, job.report
            )
            return dict(zip(members, fits, strict=True))

        def store(current: Project, found: dict[int, tuple[Cluster, ...]]) -> Project:
            for index, clusters in found.items():
                current = current.with_clusters(clusters, index)
            return current

        self._shell.compute(
            "Fit along the series",
            lambda project: [(e.dataset, e.clusters) for e in project.entries],
            work,
            store,
            then,
        )
