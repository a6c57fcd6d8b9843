"""Zip archives, with limits that are checked before anything is unpacked."""

import zipfile
import zlib
from pathlib import Path

from spinloom.errors import SpinloomError

MAX_UNPACKED_BYTES = 4e9
MAX_MEMBERS = 100_000


def check_sizes(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise SpinloomError(f"It holds {len(members):,} files, over the limit of {MAX_MEMBERS:,}.")
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise SpinloomError(
            f"It unpacks to {size / 1e9:,.0f} GB, over the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB."
        )


def unpack(file: Path, folder: Path) -> None:
    """zipfile keeps every member inside `folder`, and reads no more than the size that it declares."""
    try:
        with zipfile.ZipFile(file) as archive:
            check_sizes(archive)
            if "project.json" in archive.namelist():
                raise SpinloomError("This is a Spinloom project, not a spectrum.")
            folder.mkdir(parents=True)
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise SpinloomError("This zip archive is damaged or encrypted.") from None
