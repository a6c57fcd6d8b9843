"""A predicted spin system as tables and JSON."""

from collections.abc import Sequence
from typing import Any

from spinloom.model.results import Prediction
from spinloom.reports.report import Report
from spinloom.reports.result_json import fragments_json


def prediction_json(prediction: Prediction) -> dict[str, Any]:
    fragments = fragments_json(prediction.system, prediction.estimates)
    for coupling in (coupling for fragment in fragments for coupling in fragment["couplings"]):
        coupling["j_assumed"] = True
    return {
        "warnings": list(prediction.warnings),
        "mhz": prediction.system.mhz,
        "solvent": prediction.solvent,
        "fragments": fragments,
    }


def prediction_report(prediction: Prediction) -> Report:
    fragments = prediction_json(prediction)["fragments"]
    shifts: list[Sequence[str]] = [("Spin", "Atoms", "Protons", "δ [ppm]", "Std. dev.")]
    shifts += [
        (
            spin["name"],
            " ".join(map(str, spin["atoms"])),
            str(spin["count"]),
            f"{spin['ppm']:.2f}",
            f"{spin['ppm_sd']:.2f}",
        )
        for fragment in fragments
        for spin in fragment["spins"]
        if spin["isotope"] == "1H"
    ]
    couplings: list[Sequence[str]] = [("Coupling", "J [Hz]", "Std. dev.")]
    couplings += [
        ("–".join(c["between"]), f"{c['j']:.1f}", f"{c['j_sd']:.1f}")
        for f in fragments
        for c in f["couplings"]
    ]
    method = (
        f"Predicted for {prediction.solvent or 'an unknown solvent'}, not measured: shifts by a "
        "neural network and couplings by rules, both averaged over MMFF conformers."
    )
    tables = {"Shifts": shifts} | ({"Couplings": couplings} if couplings[1:] else {})
    return Report(f"Prediction for {prediction.structure.name}", method, tables, prediction.warnings)
