"""An assigned and fitted spin system from a spectrum and a structure."""

from collections.abc import Mapping

from spinloom.api.arguments import FilePath, check_spectrum, public
from spinloom.api.fit import Fit
from spinloom.api.predict import Shifts, shift_source, structure_of
from spinloom.model.checks import check_number, check_whole_number
from spinloom.model.options import AnalysisOptions, FitOptions
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.structure import Pin, Predictor, Structure
from spinloom.structure_fit import analysis


class Analysed(Fit):
    """`verdict` is "consistent", "doubtful" or "inconsistent". The `alternatives` are rival assignments."""

    def __init__(self, result: FitResult, spectrum: Spectrum, structure: Structure) -> None:
        super().__init__(result, spectrum, structure)
        assert result.verdict is not None
        self.verdict: str = result.verdict.word


@public
def analyse(
    spectrum: Spectrum,
    structure: FilePath,
    *,
    solvent: str | None = None,
    seconds: float = AnalysisOptions.seconds,
    seed: int = AnalysisOptions.seed,
    predictor: Predictor = "built-in",
    shifts: Shifts | None = None,
    pins: Mapping[int, float] | None = None,
) -> Analysed:
    """Assign every proton of a structure in a spectrum, and fit the shifts and couplings.

    `structure`, `predictor` and `shifts` are as for `predict`. `pins` holds atoms, by their numbers, to the
    multiplets at these ppm.
    """
    check_spectrum(spectrum)
    for atom, ppm in dict(pins or {}).items():
        check_whole_number("A pinned atom", atom)
        check_number("A pinned shift", ppm)
    held = tuple(Pin(*pair) for pair in dict(pins or {}).items())
    settings = AnalysisOptions(seconds, seed, held, shift_source(predictor, shifts))
    molecule = structure_of(structure)
    return Analysed(
        analysis.analyse(spectrum, molecule, FitOptions(solvent=solvent), settings), spectrum, molecule
    )
