"""Limits on zip archives, checked before anything is unpacked."""

import zipfile

from spinloom.errors import SpinloomError

MAX_UNPACKED_BYTES = 8e9
MAX_MEMBERS = 100_000


def check_sizes(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise SpinloomError(f"It holds {len(members):,} files, over the limit of {MAX_MEMBERS:,}.")
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise SpinloomError(
            f"It unpacks to {size / 1e9:,.0f} GB, over the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB."
        )
