"""Says what a file is, where it is nothing that Spinloom reads."""

from pathlib import Path

_EXPORT = "; export the spectrum as JCAMP-DX, or open the spectrometer's own files"
_UNPACK = "; unpack it first, or pack it as a zip"
_RESAVE = "; save it as .xlsx or .csv"
# These may hold spectra, so a search names them as skipped.
UNREAD_SUFFIXES = {
    ".mnova": "an Mnova document" + _EXPORT,
    ".esp": "an ACD/Labs document" + _EXPORT,
    ".spectrus": "an ACD/Labs document" + _EXPORT,
    ".nmrml": "an nmrML file" + _EXPORT,
    ".nmrium": "an NMRium document" + _EXPORT,
    ".tnt": "a Tecmag file" + _EXPORT,
    ".spc": "a Galactic SPC file" + _EXPORT,
    ".als": "a JEOL Alice file" + _EXPORT,
    ".csdf": "a CSDM file" + _EXPORT,
    ".ucsf": "a Sparky spectrum of two or more dimensions",
    ".nv": "an NMRView spectrum of two or more dimensions",
    ".ft2": "a 2D NMRPipe spectrum",
    ".ft3": "a 3D NMRPipe spectrum",
    ".2d": "a 2D Spinsolve dataset",
    ".xls": "an old Excel workbook" + _RESAVE,
    ".ods": "an OpenDocument spreadsheet" + _RESAVE,
    **dict.fromkeys(
        (".tar", ".tgz", ".gz", ".bz2", ".xz", ".7z", ".rar"), "an archive, but no zip" + _UNPACK
    ),
}
_OTHER_SUFFIXES = {
    ".spinloom": "a Spinloom project",
    ".toml": "a spin-system file",
    ".pms": "a spin-system file",
    **dict.fromkeys((".mol", ".sdf", ".cdx", ".cdxml", ".pdb"), "a structure"),
    **dict.fromkeys((".doc", ".docx", ".odt", ".pptx", ".html"), "a document"),
    ".json": "a JSON file",
    ".xml": "an XML file",
}
_MAGIC = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"II*\0": "a picture",
    b"\xd0\xcf\x11\xe0": "an old Office document" + _RESAVE,
    b"\x1f\x8b": UNREAD_SUFFIXES[".gz"],
    b"7z\xbc\xaf": UNREAD_SUFFIXES[".7z"],
    b"Rar!": UNREAD_SUFFIXES[".rar"],
    b"Mestrelab": UNREAD_SUFFIXES[".mnova"],
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array; give its values to make_spectrum",
    b"MATLAB": "a MATLAB file",
    b"version https://git-lfs": "only a Git LFS pointer; fetch the file that it stands for",
    b"/annex/objects": "only a git-annex pointer; fetch the file that it stands for",
}


def kind_by_name(path: Path) -> str | None:
    return (UNREAD_SUFFIXES | _OTHER_SUFFIXES).get(path.suffix.lower())


def kind_by_content(head: bytes) -> str | None:
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)
