"""The examples and spin-system templates that come with Spinloom."""

from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.io.system_toml import parse_toml
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset, Processing, Spectrum
from spinloom.model.spin_system import Fragment, SpinSystem
from spinloom.simulation.simulate import simulate

FIT_EXAMPLES = {
    "aspirin": "Aspirin",
    "allyl-glycidyl-ether": "Allyl glycidyl ether",
    "ethyl-crotonate": "Ethyl crotonate",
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
    truth, start = (parse_toml(resource_text("examples", f"{name}-{part}.toml")) for part in ("best", "start"))
    simulation, mhz = simulate(truth), truth.mhz_of(truth.nucleus)
    hz = np.arange(simulation.hz.min() - 0.2 * mhz, simulation.hz.max() + 0.2 * mhz, _STEP_HZ)
    curve = simulation.curve(hz)
    return Spectrum(hz, with_noise(curve / curve.max(), _NOISE), mhz, truth.nucleus), start


def with_noise(values: np.ndarray, sd: float) -> np.ndarray:
    return values + np.random.default_rng(0).normal(0, sd, values.shape)


def synthetic_dataset(title: str, spectrum: Spectrum) -> Dataset:
    return Dataset(f"{title} (synthetic)", spectrum, Processing(), spectrum)


def _fit_project(name: str) -> Project:
    spectrum, start = example(name)
    return Project(system=start).adding([synthetic_dataset(FIT_EXAMPLES[name], spectrum)])


class Example(NamedTuple):
    title: str
    workspace: str
    make: Callable[[], Project]


EXAMPLES = {
    **{name: Example(f"{title} (synthetic)", "Fit", partial(_fit_project, name)) for name, title in FIT_EXAMPLES.items()},
}


def check_example(name: str) -> None:
    if name not in EXAMPLES:
        raise SpinloomError(f"There is no example '{name}'; choose from {', '.join(EXAMPLES)}.")


def example_project(name: str) -> Project:
    return EXAMPLES[name].make()
