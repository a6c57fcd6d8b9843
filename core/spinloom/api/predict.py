"""A spin system from a structure."""

from collections.abc import Iterable, Mapping

from spinloom.api.arguments import FilePath, as_path, public
from spinloom.api.result import Result
from spinloom.io.systems.structures import read_structure
from spinloom.model.checks import check_number, check_whole_number
from spinloom.model.results import Prediction
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import GivenShift, Predictor, ShiftSource, Structure
from spinloom.reports.prediction import prediction_json, prediction_report
from spinloom.solvents.table import checked_solvent
from spinloom.structure import prediction

Shifts = Mapping[int, float | Iterable[float]]


class Predicted(Result):
    """`system` can be simulated, or be the start of a fit."""

    def __init__(self, found: Prediction) -> None:
        super().__init__(prediction_json(found), prediction_report(found))
        self.system: SpinSystem = found.system


def structure_of(structure: FilePath) -> Structure:
    return read_structure(structure if isinstance(structure, str) else as_path(structure))


def shift_source(predictor: Predictor, shifts: Shifts | None) -> ShiftSource:
    given = []
    for atom, values in dict(shifts or {}).items():
        check_whole_number("An atom of shifts", atom)
        for ppm in values if isinstance(values, Iterable) else [values]:
            check_number("A given shift", ppm)
            given.append(GivenShift(atom, ppm))
    return ShiftSource(predictor, tuple(given))


@public
def predict(
    structure: FilePath,
    *,
    solvent: str | None = None,
    mhz: float = prediction.DEFAULT_MHZ,
    predictor: Predictor = "built-in",
    shifts: Shifts | None = None,
) -> Predicted:
    """The shifts and couplings of a structure, each with its uncertainty.

    `structure` is a SMILES, the text of a MOL file, or the path of a MOL, SDF or SMILES file. `shifts`
    replaces predictions: it maps an atom's number to a shift in ppm, or to the two of a CH2.
    """
    check_number("mhz", mhz)
    name = None if solvent is None else checked_solvent(solvent)
    return Predicted(
        prediction.predict(structure_of(structure), name, mhz, source=shift_source(predictor, shifts))
    )
