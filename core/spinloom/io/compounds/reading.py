"""A compound from whatever names it: a library name, a spin-system file, a structure file or a SMILES."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.compounds import library
from spinloom.io.systems.files import is_nmredata, is_system_file, read_system
from spinloom.io.systems.structures import is_structure_file, read_structure
from spinloom.io.text.decoding import read_text
from spinloom.model.forms import forms_of
from spinloom.model.mixture import Compound
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure
from spinloom.solvents.table import solvent_named

_SMILES_ONLY = re.compile(r"(Cl|Br|[BCNOPSFI]|[\d()=#])+")


def of_structure(structure: Structure) -> Compound:
    from spinloom.structure.reading import molar_mass  # RDKit takes long to import

    return Compound(structure.name, structure=structure, molar_mass=molar_mass(structure))


def of_system(
    system: SpinSystem,
    name: str = "",
    structure: Structure | None = None,
    solvent: str | None = None,
    source: str = "",
) -> Compound:
    forms = forms_of(system)
    is_split = len(system.fragments) > 1
    name = name or (re.sub(r" 1$", "", forms[0].name) if is_split else forms[0].name)
    molar_mass = None if structure is None else of_structure(structure).molar_mass
    return Compound(name, forms, molar_mass=molar_mass, solvent=solvent, source=source)


def read_compound(source: str | Path, warn: Callable[[str], object] = lambda _: None) -> Compound:
    path = Path(source)
    with suppress(OSError, ValueError):  # a text that is too long for a path
        if path.exists() and (
            path.is_file() or isinstance(source, Path) or library.named(str(source)) is None
        ):
            return _from_file(path, warn)
    if isinstance(source, Path) or is_system_file(path) or is_structure_file(path):
        raise SpinloomError(f"{source}: No such file.")
    # 'CO' is methanol, whatever the library may call so.
    if not _SMILES_ONLY.fullmatch(source) and (compound := library.named(source)) is not None:
        return compound
    try:
        return of_structure(read_structure(source))
    except SpinloomError as error:
        if "neither a file" not in str(error):
            raise
        raise SpinloomError(
            f"'{source:.60}' is neither a file, a name in the library nor a "
            f"SMILES{library.suggestion(source)}."
        ) from None


def _from_file(path: Path, warn: Callable[[str], object]) -> Compound:
    with located(path):
        text = read_text(path) if path.is_file() and is_structure_file(path) else ""
    if is_structure_file(path) and not is_nmredata(text):
        return of_structure(read_structure(path))
    system, structure = read_system(path, warn), None
    with suppress(SpinloomError):  # a record need not draw its molecule
        structure = read_structure(path) if text else None
    stated = re.search(r"(?i)<NMREDATA_SOLVENT>\s*([^\s/\\]+)", text)
    is_unnamed = system.fragments[0].name.casefold().startswith("fragment")
    with located(path):
        return of_system(
            system, path.stem * is_unnamed, structure, stated and solvent_named(stated[1]), path.name
        )


def import_folder(folder: Path, warn: Callable[[str], object]) -> list[Compound]:
    """Saves every NMReDATA or GISSMO file below it to the library. `warn` hears of those left out."""
    paths = (
        [folder]
        if folder.is_file()
        else sorted(p for p in folder.rglob("*") if p.suffix.lower() in (".sdf", ".xml", ".toml", ".zip"))
    )
    saved = []
    for path in paths:
        try:
            compound = _from_file(path, warn)
            with located(path):
                library.save(compound)
            saved.append(compound)
        except SpinloomError as error:
            warn(f"Left out {error}")
    if not paths:
        raise SpinloomError(f"{folder}: It holds no NMReDATA or GISSMO file.")
    return saved


def listed_compounds(compounds: Iterable[Compound]) -> list[Compound]:
    """Isomers that are named by their formula get a number. The same compound twice is refused."""
    found: list[Compound] = []
    for compound in compounds:
        if any((other.forms, other.structure) == (compound.forms, compound.structure) for other in found):
            raise SpinloomError(f"{compound.name} is listed twice.")
        names = (f"{compound.name} ({number})" if number > 1 else compound.name for number in count(1))
        found.append(
            replace(compound, name=next(name for name in names if all(name != c.name for c in found)))
        )
    return found


def position_of(text: str, compounds: Sequence[Compound], given: Sequence[str]) -> int:
    """By its name, by how it was `given`, or by its place from 1."""
    for number, (compound, source) in enumerate(zip(compounds, given, strict=True)):
        if text in (source, str(number + 1)) or text.casefold() in map(
            str.casefold, (compound.name, *compound.synonyms)
        ):
            return number
    raise SpinloomError(f"'{text}' is not among the compounds: give its name, or its place in the list.")
