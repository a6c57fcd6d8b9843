"""Zip archives, with limits that are checked before anything is unpacked."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spinloom.errors import NotSpectrumError, SpinloomError

MAX_UNPACKED_BYTES = 4e9
MAX_MEMBERS = 100_000
_SMALL_BYTES = 10**7


def check_sizes(archive: zipfile.ZipFile, room_bytes: float = MAX_UNPACKED_BYTES) -> int:
    """Gives the bytes that it unpacks to."""
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise SpinloomError(f"It holds {len(members):,} files, over the limit of {MAX_MEMBERS:,}.")
    if (size := sum(member.file_size for member in members)) > room_bytes:
        raise SpinloomError(
            f"It unpacks to {size / 1e9:,.1f} GB, which goes over the limit of "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB."
        )
    return size


def is_zip(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def _opened(file: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                member.filename = member.filename.replace("\\", "/")  # as some Windows programs write them
            yield archive
    except NotImplementedError:
        raise SpinloomError(
            "This zip archive is packed by a method that is not read; unpack it first."
        ) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise SpinloomError("This zip archive is damaged or encrypted.") from None


def unpack(file: Path, folder: Path, room_bytes: float = MAX_UNPACKED_BYTES) -> int:
    """Gives the bytes unpacked. `room_bytes` is what the archives around this one have left of the limit.

    zipfile keeps every member inside `folder`, and reads no more than the size that it declares.
    """
    with _opened(file) as archive:
        size = check_sizes(archive, room_bytes)
        if "project.json" in archive.namelist():
            raise NotSpectrumError("This is a Spinloom project, not a spectrum.")
        folder.mkdir(parents=True)
        archive.extractall(folder, archive.infolist())
        return size


def members_ending(file: Path, suffix: str) -> dict[str, bytes]:
    """The small files with this suffix, by their names without the folders."""
    with _opened(file) as archive:
        check_sizes(archive)
        members = {member.filename.rpartition("/")[2]: member for member in archive.infolist()}
        return {
            name: archive.read(member)
            for name, member in members.items()
            if name.lower().endswith(suffix) and name[0] != "." and member.file_size < _SMALL_BYTES
        }
