"""The examples and spin-system templates that come with Spinloom."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from spinloom.assignment.levels import Levels
from spinloom.assignment.linking import assigned_by_frequency
from spinloom.crystal.measuring import calculated_spectra
from spinloom.errors import SpinloomError
from spinloom.io.compounds import library
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.systems.structures import read_structure
from spinloom.io.systems.toml import parse_toml
from spinloom.model.acquisition import Acquisition
from spinloom.model.crystal import Crystal, Series, Site
from spinloom.model.mixture import Mixture, Standard
from spinloom.model.options import LineLimits
from spinloom.model.parameter import Parameter
from spinloom.model.peaks import Cluster, FittedPeak
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Processing, Spectrum
from spinloom.model.spin_system import Fragment, SpinSystem
from spinloom.model.wide_line import WideLine
from spinloom.peaks.shapes import components
from spinloom.simulation.simulate import simulate, simulate_within

FIT_EXAMPLES = {
    "aspirin": "Aspirin",
    "allyl-glycidyl-ether": "Allyl glycidyl ether",
    "ethyl-crotonate": "Ethyl crotonate",
}
MIXTURE_MM = {
    "valine": 2.0,
    "isoleucine": 1.5,
    "threonine": 1.2,
    "lactic acid": 3.0,
    "alanine": 0.8,
    "ethanol": 0.0,
    "TSP": 0.5,
}
_NOISE = 0.001  # of the tallest peak
_STEP_HZ = 0.1


def resource_text(*parts: str) -> str:
    return files("spinloom_resources").joinpath(*parts).read_text(encoding="utf-8")


def templates() -> tuple[Fragment, ...]:
    return parse_toml(resource_text("templates.toml")).fragments


def example(name: str) -> tuple[Spectrum, SpinSystem]:
    """A synthetic spectrum and start values: "aspirin", "allyl-glycidyl-ether" or "ethyl-crotonate"."""
    if name not in FIT_EXAMPLES:
        raise SpinloomError(f"There is no example '{name}'; choose from {', '.join(FIT_EXAMPLES)}.")
    truth, start = (
        parse_toml(resource_text("examples", f"{name}-{part}.toml")) for part in ("best", "start")
    )
    simulation, mhz = simulate(truth), truth.mhz_of(truth.nucleus)
    hz = np.arange(simulation.hz.min() - 0.2 * mhz, simulation.hz.max() + 0.2 * mhz, _STEP_HZ)
    curve = simulation.curve(hz)
    return Spectrum(hz, with_noise(curve / curve.max(), _NOISE), mhz, truth.nucleus), start


def with_noise(values: np.ndarray, sd: float, seed: int = 0) -> np.ndarray:
    return values + np.random.default_rng(seed).normal(0, sd, values.shape)


def synthetic_dataset(title: str, spectrum: Spectrum) -> Dataset:
    return Dataset(f"{title} (synthetic)", spectrum, Processing(), spectrum)


def _fit_project(name: str) -> Project:
    spectrum, start = example(name)
    return Project(system=start).adding([synthetic_dataset(FIT_EXAMPLES[name], spectrum)])


def _whole_spectrum(title: str, truth: SpinSystem, highest_ppm: float, solvent: str) -> Dataset:
    simulation, mhz = simulate_within(truth, LineLimits()), truth.mhz_of("1H")
    hz = np.arange(-0.3 * mhz, highest_ppm * mhz, _STEP_HZ)
    curve = simulation.curve(hz) + simulation.others.curve(hz)
    spectrum = Spectrum(hz, with_noise(curve / curve.max(), _NOISE / 5), mhz, "1H")
    return synthetic_dataset(title, replace(spectrum, acquisition=Acquisition(solvent=solvent)))


def _estragole() -> Project:
    """A spectrum and a structure, and nothing else."""
    dataset = _whole_spectrum(
        "Estragole", parse_toml(resource_text("examples", "estragole.toml")), 8.0, "CDCl3"
    )
    return Project(structure=read_structure("C=CCc1ccc(OC)cc1 Estragole")).adding([dataset])


def _mixture() -> Project:
    """The shifts are not quite the library's, and one listed compound is absent."""
    shelf, rng = {compound.name: compound for compound in library.shipped()}, np.random.default_rng(0)
    forms = []
    for name, millimolar in MIXTURE_MM.items():
        (form,) = shelf[name].forms
        spins = tuple(replace(spin, shift=spin.shift.shifted(rng.normal(0, 0.005))) for spin in form.spins)
        forms += [replace(form, spins=spins, weight=Parameter(millimolar))] * (millimolar > 0)
    dataset = _whole_spectrum("Mixture", SpinSystem(tuple(forms), 600.13), 4.6, "D2O")
    mixture = Mixture(
        tuple(map(shelf.__getitem__, MIXTURE_MM)), Standard("TSP", concentration_mm=MIXTURE_MM["TSP"])
    )
    return Project(mixture=mixture).adding([dataset])


def _dioxolane() -> Project:
    system = parse_toml(resource_text("examples", "dioxolane.toml"))
    lines = parse_observed_lines(resource_text("examples", "dioxolane-lines.csv"), system.mhz)
    return Project(system=system, assignment=assigned_by_frequency(Levels(system), *lines))


def _overlapping_peaks() -> Project:
    """A series in which one peak grows at another's expense."""
    hz, datasets = np.linspace(4000, 9000, 2001), []
    for number in range(8):
        left = np.exp(-number / 4)
        rows = (7300, 160, 0.5), (6650, 220, left), (6400, 180, 1.05 - left), (5200, 120, 0.35)
        cluster = Cluster((0.0, 1.0), tuple(FittedPeak(*map(Parameter, row)) for row in rows))  # type: ignore[arg-type]
        spectrum = Spectrum(hz, with_noise(components(cluster, hz).sum(axis=0), 0.004, number), 100.6, "13C")
        datasets.append(synthetic_dataset(f"Reaction {number + 1}", spectrum))
    return Project().adding(datasets)


def _wide_line() -> Project:
    """The derivative of a narrow line, with 15 % of the area, on one ten times as broad."""
    x = np.linspace(-25, 25, 1001)
    areas, sigmas = np.array([0.15, 0.85]), np.array([[0.45], [4.5]])
    slope = areas @ (-x / sigmas**3 * np.exp(-(x**2) / (2 * sigmas**2)))
    return Project(
        wide_line=WideLine("Moist solid (synthetic)", x, with_noise(slope + 0.002, 2e-4), "G", True, 2)
    )


def _rubidium_crystal() -> Project:
    """Two sites with values like those of Rb2SO4."""
    rows = (
        (16, 30, 0.4, 100, 20, 40, 5.3, 0.13, 30, 50, 70),
        (40, -25, 0.3, 20, 70, 130, 2.6, 0.89, 200, 35, 15),
    )
    truth = Crystal(mhz=130.9, sites=tuple(Site(tuple(map(Parameter, row))) for row in rows))
    angles_deg, hz = np.arange(0.0, 180, 9), np.linspace(-20_000, 20_000, 1601)
    series = tuple(
        Series(n, angles_deg, hz, with_noise(calculated_spectra(truth, n, angles_deg, hz, 300.0), 0.01, n))
        for n in range(3)
    )
    return Project(crystal=Crystal(mhz=truth.mhz, series=series))


class Example(NamedTuple):
    title: str
    workspace: str
    make: Callable[[], Project]


EXAMPLES = {
    "estragole": Example("Estragole from its structure (synthetic)", "Fit", _estragole),
    **{
        name: Example(f"{title} (synthetic)", "Fit", partial(_fit_project, name))
        for name, title in FIT_EXAMPLES.items()
    },
    "mixture": Example("Mixture of metabolites (synthetic)", "Mixture", _mixture),
    "dioxolane": Example("Dioxolane (published lines)", "Assign", _dioxolane),
    "peaks": Example("Overlapping peaks in a series (synthetic)", "Peaks", _overlapping_peaks),
    "rubidium": Example("87Rb crystal with two sites (synthetic)", "Crystal", _rubidium_crystal),
    "wide-line": Example("Narrow line on a broad one (synthetic)", "Wide line", _wide_line),
}


def check_example(name: str) -> None:
    if name not in EXAMPLES:
        raise SpinloomError(f"There is no example '{name}'; choose from {', '.join(EXAMPLES)}.")


def example_project(name: str) -> Project:
    return EXAMPLES[name].make()
