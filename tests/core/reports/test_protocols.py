import pytest

from spinloom.fitting.run import fit
from spinloom.model.options import FitOptions, LineLimits
from spinloom.reports.fit_protocol import FIT_SECTIONS, fit_protocol
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS, simulation_protocol
from support.synthetic import roughened, spectrum_of
from support.systems import abx, aspirin, values_of


def test_the_simulation_protocol_has_each_section_and_daisys_line_list():
    text = simulation_protocol(aspirin(), LineLimits(), SIMULATION_SECTIONS)
    assert all(title in text for title in SIMULATION_SECTIONS.values())
    assert "32 of 56 transitions" in text


def test_the_fit_protocol_has_each_section_and_a_history_that_restores():
    result = fit(spectrum_of(abx()), roughened(abx()), FitOptions("standard"))
    text = fit_protocol(result, LineLimits(), FIT_SECTIONS)
    assert all(title in text for title in (*FIT_SECTIONS.values(), "Sum of squares", "Degrees of freedom"))
    assert values_of(result.system_after(result.iterations[-1]), "j") == pytest.approx([-12, 4, 8], abs=0.03)
