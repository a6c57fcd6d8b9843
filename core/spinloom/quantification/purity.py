"""Concentration, mass fraction and purity against an internal standard, with an uncertainty budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.mixture import Amounts, Compound, Standard
from spinloom.quantification.amounts import Z95, ratio


@dataclass(frozen=True)
class Quantity:
    """`budget` has each source's standard uncertainty, in the value's own unit."""

    value: float
    budget: dict[str, float]

    @property
    def ci95(self) -> float:
        return Z95 * math.hypot(*self.budget.values())

    def times(self, factor: float, shares: dict[str, float]) -> "Quantity":
        """`shares` are the standard uncertainties of the factor, over it."""
        budget = {name: factor * sd for name, sd in self.budget.items()}
        return Quantity(
            factor * self.value,
            budget | {name: factor * self.value * share for name, share in shares.items()},
        )


@dataclass(frozen=True)
class Assay:
    """Of one compound. What the weighings do not give is None."""

    mole_ratio: Quantity  # to the standard
    concentration_mm: Quantity | None
    mass_mg: Quantity | None
    mass_percent: Quantity | None  # of the sample; for its main compound, the purity


def check_standard(standard: Standard, compounds: Sequence[Compound]) -> None:
    """Before the work, so that a missing figure costs no time."""
    found = next((compound for compound in compounds if compound.name == standard.name), None)
    if found is None:
        raise SpinloomError(f"The standard {standard.name} is not among the compounds.")
    if standard.mass_mg is not None and standard.concentration_mm is not None:
        raise SpinloomError("Give the standard's mass or its concentration, not both.")
    if standard.mass_mg is not None and found.molar_mass is None:
        raise SpinloomError(f"The molar mass of {found.name} is not known: give it.")
    if (
        standard.sample_mg is not None
        and standard.mass_mg is None
        and None in (standard.concentration_mm, standard.volume_ml)
    ):
        raise SpinloomError("A mass fraction needs the standard's mass, or its concentration and the volume.")


def assays(amounts: Amounts, compounds: Sequence[Compound], standard: Standard) -> list[Assay | None]:
    """None for the standard itself, and for all if that was not found."""
    check_standard(standard, compounds)
    own = amounts.names.index(standard.name)
    return [
        _assay(amounts, number, own, compounds, standard)
        if number != own and amounts.is_detected[own]
        else None
        for number in range(len(compounds))
    ]


def _assay(
    amounts: Amounts, number: int, own: int, compounds: Sequence[Compound], standard: Standard
) -> Assay:
    found = ratio(amounts, number, np.eye(len(compounds))[own])
    moles = Quantity(
        found.value, {"Fit and areas": found.by_fit / Z95, "Incomplete relaxation": found.by_saturation / Z95}
    )
    volume = {"Volume": standard.volume_sd_percent / 100}
    millimoles = concentration = None
    if standard.mass_mg is not None:
        shares = {
            "Weighing of the standard": standard.weighing_sd_mg / standard.mass_mg,
            "Purity of the standard": standard.purity_sd_percent / standard.purity_percent,
        }
        millimoles = moles.times(
            standard.mass_mg * standard.purity_percent / 100 / (compounds[own].molar_mass or math.nan), shares
        )
        concentration = millimoles.times(1000 / standard.volume_ml, volume) if standard.volume_ml else None
    elif standard.concentration_mm is not None:
        concentration = moles.times(
            standard.concentration_mm, {"Concentration of the standard": volume["Volume"]}
        )
        millimoles = concentration.times(standard.volume_ml / 1000, volume) if standard.volume_ml else None
    molar_mass = compounds[number].molar_mass
    mass = millimoles.times(molar_mass, {}) if millimoles and molar_mass else None
    percent = None
    if mass is not None and standard.sample_mg is not None:
        percent = mass.times(
            100 / standard.sample_mg, {"Weighing of the sample": standard.weighing_sd_mg / standard.sample_mg}
        )
    return Assay(moles, concentration, mass, percent)
