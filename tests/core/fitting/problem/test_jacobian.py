from dataclasses import replace

import numpy as np
import pytest

from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.problem.coverage import first_observation
from spinloom.fitting.problem.problem import Problem
from spinloom.model.options import FitOptions
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.simulation.simulate import simulate
from support.synthetic import axis_for, spectrum_of
from support.systems import abx, random_system, ring, system_of, with_spin


def assert_slopes_match_differences(system):
    # A width of exactly 1 Hz lies where the rendering grid changes, which would show in the differences.
    system = system.with_fragment(0, replace(system.fragments[0], linewidth_hz=Parameter(1.1)))
    # A Gaussian part of 0 lies on its bound, where a difference is one-sided and only of first order.
    system = replace(system, lineshape=replace(system.lineshape, gaussian_hz=Parameter(0.3)))
    hz = axis_for(simulate(system).hz, 0.2)
    spectrum = Spectrum(hz, simulate(system).curve(hz), system.mhz)
    problem = Problem([system], [first_observation(spectrum, system)], FitOptions())
    # A fit draws its slopes on a coarser grid, which the last test looks at.
    problem.sharp_targets[0].slope_renderer = problem.sharp_targets[0].renderer
    x = problem.variables.start
    objective = Descent(problem).objective(FINAL, x)
    analytic = objective.jacobians(objective.evaluate(x))[0]
    for column, step in enumerate(1e-3 * np.eye(analytic.shape[1])):
        up, down = (objective.moved(x, move) for move in (step, -step))
        length = np.linalg.norm(up - down) / np.linalg.norm(up - x) * 1e-3
        numeric = (objective.evaluate(up).residual - objective.evaluate(down).residual) / length
        label = problem.variables.label(objective.subspace.leaders[column])
        assert np.abs(analytic[:, column] - numeric).max() < 2e-3 * np.abs(analytic).max(), label


@pytest.mark.parametrize("seed", range(12))
def test_random_mixes_of_equivalence_symmetry_isotopes_and_dipolar_couplings(seed):
    assert_slopes_match_differences(random_system(seed, max_states=100))


@pytest.mark.parametrize(
    "system",
    [
        system_of([50, 50, 62, 62], {"AB": 6.2, "AC": -16.1, "BD": -16.1, "AD": 6.8, "BC": 6.8, "CD": 5.2}),
        system_of([50, 50, 80], {"AB": -12, "AC": 7, "BC": 7}),
        system_of([50, 50, 80], {"AB": 0, "AC": 0, "BC": 4}),
        ring(4),
    ],
    ids=["untied AA'BB'", "equal shifts", "couplings of 0", "degenerate irreps"],
)
def test_degenerate_levels(system):
    assert_slopes_match_differences(system)


def test_unequal_widths_and_responses_in_a_strongly_coupled_system():
    system = system_of([50, 58, 75], {"AB": -12, "AC": 7, "BC": 4})
    assert_slopes_match_differences(with_spin(system, "A", width_hz=Parameter(1.6), response=Parameter(1.2)))


def test_the_coarse_grid_of_the_slopes_changes_the_errors_of_shifts_and_couplings_by_under_a_percent():
    problem = Problem([abx()], [first_observation(spectrum_of(abx()), abx())], FitOptions())
    start, target, errors = problem.variables.start, problem.sharp_targets[0], []
    objective = Descent(problem).objective(FINAL, start)
    published = problem.variables.in_hamiltonian[objective.subspace.leaders]
    for renderer in (target.slope_renderer, target.renderer):
        target.slope_renderer = renderer
        (jacobian,) = objective.jacobians(objective.evaluate(start))
        errors.append(np.linalg.norm(np.linalg.pinv(jacobian, rcond=1e-6), axis=1)[published])
    assert len(errors[0]) == 6
    assert errors[0] == pytest.approx(errors[1], rel=0.01)
