"""The compounds of a mixture, and how much of each was found."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.model.checks import check_number
from spinloom.model.results import FitResult, checksum
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment
from spinloom.model.structure import Structure


@dataclass(frozen=True)
class Compound:
    """Without `forms`, its spin system is found from its structure.

    Each form, such as an anomer, is one whole molecule with its shifts in ppm, so no field is needed.
    """

    name: str
    forms: tuple[Fragment, ...] = ()
    structure: Structure | None = None
    molar_mass: float | None = None  # g/mol, as it was weighed
    solvent: str | None = None  # in which the forms' shifts hold
    shifts_in: tuple[
        tuple[str, tuple[float, ...]], ...
    ] = ()  # other solvents, with the first form's shifts there
    shift_sd_ppm: float = 0.012  # by which they usually differ from sample to sample
    synonyms: tuple[str, ...] = ()
    source: str = ""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise SpinloomError("A compound needs a name.")
        if not (self.forms or self.structure):
            raise SpinloomError(f"{self.name} has neither a spin system nor a structure.")
        if any(len(ppm) != len(self.forms[0].spins) for _, ppm in self.shifts_in):
            raise SpinloomError("Each solvent needs a shift for each spin.")
        if self.molar_mass is not None and not self.molar_mass > 0:
            raise SpinloomError("A molar mass must be above 0.")
        if not self.shift_sd_ppm > 0:
            raise SpinloomError("The uncertainty of the shifts must be above 0.")


@dataclass(frozen=True)
class Standard:
    """The internal standard, by its compound's name, and the weighings. What is not known is None."""

    name: str
    mass_mg: float | None = None
    purity_percent: float = 100.0
    concentration_mm: float | None = None  # in the tube, in place of a mass
    sample_mg: float | None = None
    volume_ml: float | None = None
    weighing_sd_mg: float = 0.01
    purity_sd_percent: float = 0.05
    volume_sd_percent: float = 1.0  # also of a given concentration

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "name" and value is not None:
                check_number(name, value)
                if value < 0 or (value == 0 and "_sd_" not in name):
                    raise SpinloomError(f"The standard's {name.replace('_', ' ')} must be above 0.")
        if self.purity_percent > 100:
            raise SpinloomError("The standard's purity cannot be above 100 %.")


@dataclass(frozen=True, eq=False)
class Amounts:
    """Each array has an entry for each compound, in an arbitrary unit of moles."""

    names: tuple[str, ...]
    moles: Floats
    limits: Floats  # (compounds, compounds): the covariance, scaled so that its roots are 95 % half widths
    is_detected: tuple[bool, ...]
    saturation_sd: float = 0.0  # of each amount, as a share of it, for relaxation that may be incomplete
    r_factor: float = 0.0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class MixtureResult:
    compounds: tuple[Compound, ...]  # as they were given
    amounts: Amounts
    fit: FitResult  # with a fragment for each form
    owners: tuple[int, ...]  # the compound of each fragment
    curves: Floats  # (compounds, points of the spectrum)


@dataclass(frozen=True, eq=False)
class MixtureRow:
    """One spectrum of a series. Without `amounts` it has an `error`."""

    name: str
    path: str = ""
    amounts: Amounts | None = None
    error: str = ""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A project's part."""

    compounds: tuple[Compound, ...] = ()
    standard: Standard | None = None
    result: MixtureResult | None = None
    hidden: tuple[str, ...] = ()  # the names of the compounds whose traces are not shown
    rows: tuple[MixtureRow, ...] = ()
    rows_of: tuple[Compound, ...] = ()  # the compounds when the rows were made

    @property
    def recipe(self) -> list[object]:
        return _recipe(self.compounds)

    def result_for(self, spectrum: Spectrum | None) -> MixtureResult | None:
        """With the present names and molar masses, or None if it is out of date."""
        result = self.result
        if result is None or spectrum is None or _recipe(result.compounds) != self.recipe:
            return None
        is_same = result.fit.spectrum_checksum == checksum(spectrum.intensity)
        return (
            replace(result, compounds=self.compounds, amounts=self._named(result.amounts))
            if is_same
            else None
        )

    @property
    def current_rows(self) -> list[MixtureRow]:
        """Likewise."""
        rows = self.rows if _recipe(self.rows_of) == self.recipe else ()
        return [replace(row, amounts=row.amounts and self._named(row.amounts)) for row in rows]

    def _named(self, amounts: Amounts) -> Amounts:
        return replace(amounts, names=tuple(compound.name for compound in self.compounds))


def _recipe(compounds: Iterable[Compound]) -> list[object]:
    """What a fit depends on, which names and molar masses are not."""
    return [(compound.forms, compound.structure) for compound in compounds]
