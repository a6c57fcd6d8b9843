"""The folders in which spectrometers keep a dataset."""

import os
from pathlib import Path

# A folder that holds one of these is a dataset, or part of one.
_MARKS = ("acqus", "procs", "procpar", "acqu.par", "fid", "ser", "1r", "2rr")
DATASET_FILES = frozenset({
    *_MARKS, "1i", "2ii", "2ri", "2ir", "acqu", "acqu2", "acqu2s", "proc", "proc2", "proc2s", "title", "text",
    "log", "vdlist", "pulseprogram",
})  # fmt: skip


def child(folder: Path, name: str) -> Path:
    """`folder`/`name` in whichever letter case it is there; old disks have it in capitals."""
    if not (folder / name).exists() and folder.is_dir() and os.access(folder, os.R_OK):
        return next((path for path in folder.iterdir() if path.name.lower() == name.lower()), folder / name)
    return folder / name


def is_in_dataset(path: Path) -> bool:
    folder = path.resolve().parent
    owners = [folder, *(p.parent for p in (folder, folder.parent) if p.name.lower() == "pdata")]
    return any(child(owner, mark).is_file() for owner in owners for mark in _MARKS)
