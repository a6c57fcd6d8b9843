"""Writing that leaves the old file whole, and nothing else behind, if anything goes wrong."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from spinloom.errors import SpinloomError
from spinloom.io.text.outputs import check_not_dataset_file

_PARTIAL = ".partial"


@contextmanager
def replacing(path: Path, in_dataset: bool = False) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` once it is complete.

    A file of a dataset is refused, unless the caller has made sure of it and says `in_dataset`.
    """
    target = path.resolve()
    prefix = f".{target.name[:40]}."
    temporary = target.with_name(f"{prefix}{uuid.uuid4().hex[:12]}{_PARTIAL}")
    try:
        if target.exists() and not target.is_file():
            with path.open("wb") as file:  # a pipe or a device must stay what it is
                yield file
            return
        if not in_dataset:
            check_not_dataset_file(path)
        _remove_leftovers(target.parent, prefix)
        with _nameless(temporary) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise SpinloomError(f"{path}: It cannot be written ({error.strerror or error}).") from None
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


@contextmanager
def _nameless(temporary: Path) -> Iterator[BinaryIO]:
    """Where the system can, the file gets its name only when it is complete, so a kill leaves nothing."""
    descriptor = None
    if sys.platform == "linux" and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            descriptor = os.open(temporary.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
    with temporary.open("xb") if descriptor is None else os.fdopen(descriptor, "w+b") as file:
        _lock(file)
        yield file
        if descriptor is not None:
            try:
                # A folder's descriptor, though unused, makes Python call linkat, which follows the link.
                os.link(f"/proc/self/fd/{descriptor}", temporary, src_dir_fd=descriptor)
            except OSError:
                file.seek(0)
                with temporary.open("xb") as copy:
                    shutil.copyfileobj(file, copy)


def _lock(file: BinaryIO) -> bool:
    """False if a living writer holds the file. Windows needs no lock, since it deletes no open file."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return True


def _remove_leftovers(folder: Path, prefix: str) -> None:
    """Of earlier saves to the same name that were killed."""
    with suppress(OSError):
        for name in (n for n in os.listdir(folder) if n.startswith(prefix) and n.endswith(_PARTIAL)):  # noqa: PTH208
            with (folder / name).open("rb") as file:
                is_abandoned = _lock(file)
            if is_abandoned:
                (folder / name).unlink()


def write_bytes(path: Path, data: bytes, in_dataset: bool = False) -> None:
    with replacing(path, in_dataset) as file:
        file.write(data)


def write_text(path: Path, text: str, in_dataset: bool = False) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"), in_dataset)
