"""Opens a structure, given as a file or as its text."""

from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import read_text
from spinloom.model.structure import Structure

STRUCTURE_SUFFIXES = (".mol", ".sdf", ".sd", ".smi", ".smiles")
_DRAWING_SUFFIXES = (".cdx", ".cdxml", ".mrv", ".sk2", ".ket", ".rxn")


def is_structure_file(path: Path) -> bool:
    """By its name. An SDF may hold a spin system too."""
    return path.suffix.lower() in (*STRUCTURE_SUFFIXES, *_DRAWING_SUFFIXES)


def read_structure(source: str | Path) -> Structure:
    """A MOL, SDF or SMILES file, or else the text of a SMILES or a MOL file."""
    from spinloom.structure.reading import parse_structure  # RDKit takes long to import

    path = Path(source)
    try:
        is_file = path.is_file()
    except (OSError, ValueError):  # a text that is too long for a path
        is_file = False
    if not is_file and isinstance(source, str) and path.suffix.lower() not in STRUCTURE_SUFFIXES:
        return parse_structure(source)
    with located(path):
        if path.suffix.lower() in _DRAWING_SUFFIXES:
            raise SpinloomError(
                "This drawing format is not read: save it as a MOL file, or copy it as a SMILES."
            )
        return parse_structure(
            read_text(path), path.resolve().parent.name if path.stem == "structure" else path.stem
        )
