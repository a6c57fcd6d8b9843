"""A spin system from a structure."""

from spinloom.api.arguments import FilePath, as_path, public
from spinloom.api.result import Result
from spinloom.io.systems.structures import read_structure
from spinloom.model.checks import check_number
from spinloom.model.results import Prediction
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.prediction import prediction_json, prediction_report
from spinloom.solvents.table import checked_solvent
from spinloom.structure import prediction


class Predicted(Result):
    """`system` can be simulated, or be the start of a fit."""

    def __init__(self, found: Prediction) -> None:
        super().__init__(prediction_json(found), prediction_report(found))
        self.system: SpinSystem = found.system


@public
def predict(
    structure: FilePath, *, solvent: str | None = None, mhz: float = prediction.DEFAULT_MHZ
) -> Predicted:
    """The shifts and couplings of a structure, each with its uncertainty.

    `structure` is a SMILES, the text of a MOL file, or the path of a MOL, SDF or SMILES file.
    """
    check_number("mhz", mhz)
    source = structure if isinstance(structure, str) else as_path(structure)
    name = None if solvent is None else checked_solvent(solvent)
    return Predicted(prediction.predict(read_structure(source), name, mhz))
