"""A result as the JSON object of the command line."""

from dataclasses import asdict
from typing import Any

from spinloom.model import keys
from spinloom.model.keys import LINESHAPE_FIELDS, Key, pair_key
from spinloom.model.parameter import ABSENT
from spinloom.model.results import Approximation, Estimate, FitResult, Verdict
from spinloom.model.spin_system import Coupling, Spin, SpinSystem
from spinloom.reports.journal import journal_text


class _Writer:
    def __init__(self, system: SpinSystem, estimates: tuple[Estimate, ...]) -> None:
        self._system = system
        self._estimates = {key: estimate for estimate in estimates for key in estimate.keys}

    def value(self, name: str, key: Key, factor: float = 1.0) -> dict[str, Any]:
        estimate = self._estimates.get(key)
        sizes = (None,) * 3 if estimate is None else (estimate.sd, estimate.ci95, estimate.classical_sd)
        errors = dict(zip(("sd", "ci95", "sd_classical"), sizes, strict=True))
        scaled = {
            f"{name}_{kind}": None if error is None else error * factor for kind, error in errors.items()
        }
        return {name: keys.get(self._system, key).value * factor, **scaled}

    def spin(self, index: int, spin: Spin) -> dict[str, Any]:
        system, names = self._system, (spin.name,)
        entry: dict[str, Any] = {"name": spin.name, "isotope": spin.isotope, "count": spin.count}
        if spin.atoms:
            entry["atoms"] = list(spin.atoms)
        entry |= self.value("hz", Key("shift", index, names))
        if system.mhz is None:
            entry |= dict.fromkeys(("ppm", "ppm_sd", "ppm_ci95", "ppm_sd_classical"))
        else:
            entry |= self.value("ppm", Key("shift", index, names), 1 / system.mhz_of(spin.isotope))
        if system.is_observed(spin):
            entry |= self.value(
                "linewidth", Key("width", index, names if system.fragments[index].spin_widths else ())
            )
            entry |= self.value("response", Key("response", index, names))
            if system.satellites and system.nucleus == "1H":
                entry |= self.value("j_ch", Key("j_ch", index, names))
        if spin.quadrupole_hz != ABSENT:
            entry |= self.value("quadrupole", Key("quadrupole", index, names))
        return entry

    def coupling(self, index: int, coupling: Coupling) -> dict[str, Any]:
        entry: dict[str, Any] = {"between": list(coupling.between)}
        for kind in keys.PAIR_KINDS[: 1 if coupling.d_hz == ABSENT else 2]:
            key = pair_key(kind, index, *coupling.between)
            entry |= self.value(kind, key)
            if keys.get(self._system, key).prior is not None:
                entry[f"{kind}_assumed"] = key not in self._estimates or self._estimates[key].sd is None
            entry[f"{kind}_sign_fixed"] = self._estimates[key].sign_fixed if key in self._estimates else None
        return entry


def fragments_json(system: SpinSystem, estimates: tuple[Estimate, ...]) -> list[dict[str, Any]]:
    writer = _Writer(system, estimates)
    return [
        {
            "name": fragment.name,
            **writer.value("weight", Key("weight", index)),
            "spins": [writer.spin(index, spin) for spin in fragment.spins],
            "couplings": [writer.coupling(index, coupling) for coupling in fragment.couplings],
        }
        for index, fragment in enumerate(system.fragments)
    ]


def other_signals_json(system: SpinSystem, estimates: tuple[Estimate, ...] = ()) -> list[dict[str, Any]]:
    """From high shift to low."""
    writer = _Writer(system, estimates)
    signals = [
        writer.value("ppm", Key("other_shift", number), 1 / system.mhz_of(system.nucleus))
        | writer.value("protons", Key("other_area", number))
        | writer.value("width_hz", Key("other_width", number))
        | {"name": signal.name or None}
        for number, signal in enumerate(system.other_signals)
        if signal.origin != "removed"
    ]
    return sorted(signals, key=lambda signal: -signal["ppm"])


def approximation_json(approximation: Approximation | None) -> dict[str, Any] | None:
    return None if approximation is None else asdict(approximation)


def result_json(result: FitResult) -> dict[str, Any]:
    writer = _Writer(result.system, result.estimates)
    document = {
        "text": journal_text(result),
        "r_factor": result.r_factor,
        "r_factors": list(result.r_factors),
        "warnings": list(result.warnings),
        "approximation": approximation_json(result.approximation),
        "mhz": result.system.mhz,
        "regions_ppm": [list(region) for region in result.regions_ppm],
        "fragments": fragments_json(result.system, result.estimates),
        "solvent": result.solvent,
        "other_signals": other_signals_json(result.system, result.other_estimates),
        "other_share": result.system.other_share,
        "lineshape": {
            name: x for kind in LINESHAPE_FIELDS for name, x in writer.value(kind, Key(kind)).items()
        },
        "alternatives": [result_json(alternative) for alternative in result.alternatives],
    }
    return document if result.verdict is None else _with_verdict(document, result.verdict)


def _with_verdict(document: dict[str, Any], verdict: Verdict) -> dict[str, Any]:
    for index, fragment in enumerate(document["fragments"]):
        for spin in fragment["spins"]:
            spin["sure"] = Key("shift", index, (spin["name"],)) in verdict.sure
    return document | {"verdict": verdict.word, "unseen": list(verdict.unseen), "odds": verdict.odds}
