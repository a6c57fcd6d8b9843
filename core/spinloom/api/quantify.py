"""The amounts of the compounds in a mixture."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from spinloom.api.arguments import FilePath, as_path, check_spectrum, public, warn
from spinloom.api.result import Result
from spinloom.arrays import Floats
from spinloom.errors import ArgumentError
from spinloom.io.compounds.reading import listed_compounds, of_system, position_of, read_compound
from spinloom.model.checks import check_number
from spinloom.model.mixture import Compound, MixtureResult, Standard
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.quantification import run
from spinloom.quantification.purity import check_standard
from spinloom.reports.mixture import mixture_json, mixture_report


class Quantified(Result):
    """`curves` has each compound's trace by name, of shape (points,), on the spectrum's scale."""

    def __init__(self, result: MixtureResult, standard: Standard | None) -> None:
        super().__init__(document := mixture_json(result, standard), mixture_report(result, standard))
        self.r_factor: float = result.fit.r_factor
        self.mole_fractions: dict[str, float] = {
            each["name"]: each["mole_fraction"] for each in document["components"]
        }
        self.curves: dict[str, Floats] = dict(zip(result.amounts.names, result.curves, strict=True))


def _compound(source: FilePath | SpinSystem) -> Compound:
    if isinstance(source, SpinSystem):
        return of_system(source)
    return read_compound(source if isinstance(source, str) else as_path(source), warn)


@public
def quantify(
    spectrum: Spectrum,
    compounds: Iterable[FilePath | SpinSystem],
    *,
    solvent: str | None = None,
    standard: str | int | None = None,
    standard_mg: float | None = None,
    standard_purity: float = Standard.purity_percent,
    standard_mm: float | None = None,
    sample_mg: float | None = None,
    volume_ml: float | None = None,
    molar_masses: Mapping[str | int, float] | None = None,
) -> Quantified:
    """How much there is of each compound: a name in the library, a SMILES, a file or a spin system.

    `standard` and the keys of `molar_masses` name a compound, or give its place in the list from 1. The other
    options are the flags of `spinloom quantify`.
    """
    check_spectrum(spectrum)
    if isinstance(compounds, str) or not isinstance(compounds, Iterable):
        raise ArgumentError("A list of compounds was expected.")
    sources = list(compounds)
    listed, given = listed_compounds(map(_compound, sources)), [str(source) for source in sources]
    for name, grams in dict(molar_masses or {}).items():
        check_number("A molar mass", grams)
        number = position_of(str(name), listed, given)
        listed[number] = replace(listed[number], molar_mass=grams)
    internal = None
    if standard is not None:
        name = listed[position_of(str(standard), listed, given)].name
        check_standard(
            internal := Standard(name, standard_mg, standard_purity, standard_mm, sample_mg, volume_ml),
            listed,
        )
    elif any(value is not None for value in (standard_mg, standard_mm, sample_mg, volume_ml)):
        raise ArgumentError("The weighings need a standard.")
    return Quantified(run.quantify(spectrum, listed, solvent), internal)
