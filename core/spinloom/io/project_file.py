"""The project file: a zip archive of project.json and one .npy file for each array. Nothing is pickled."""

import dataclasses
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from spinloom.errors import SpinloomError, located
from spinloom.io.text.archives import check_sizes
from spinloom.io.text.atomic import replacing
from spinloom.model.project import Project
from spinloom.model.spectrum import MAX_VALUES
from spinloom.version import __version__

SUFFIX = ".spinloom"
FORMAT = 2
# Entry n turns a document of format n into one of format n + 1.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: lambda document: document,  # format 2 only adds fields, which have defaults
}
_DOCUMENT = "project.json"
_ARRAY = "$array"
_LONGEST_HEADER_BYTES = 2**16
_MOST_ARRAY_BYTES = 8 * MAX_VALUES + _LONGEST_HEADER_BYTES


def save_project(project: Project, path: Path) -> None:
    arrays: dict[int, tuple[str, np.ndarray]] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return {_ARRAY: arrays.setdefault(id(value), (f"arrays/{len(arrays)}.npy", value))[0]}
        if isinstance(value, np.generic):
            return value.item()
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}

    document = json.dumps({"format": FORMAT, "written_by": __version__, "project": project}, default=plain)
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_DOCUMENT, document, zipfile.ZIP_DEFLATED)
        # Noise hardly compresses, so the arrays are stored as they are.
        for name, array in arrays.values():
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load_project(path: Path) -> Project:
    from pydantic import ValidationError

    with located(path):
        try:
            with zipfile.ZipFile(path) as archive:
                check_sizes(archive)
                return _validator().validate_python([_with_arrays(_document(archive), archive, {})])[0]
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"][1:]))
            raise SpinloomError(f"The project is damaged at {place}: {first['msg']}.") from None
        except (
            zipfile.BadZipFile,
            zlib.error,
            KeyError,
            ValueError,
            EOFError,
            RuntimeError,
            NotImplementedError,
        ):
            raise SpinloomError("It is not a Spinloom project, or it is damaged.") from None


def _document(archive: zipfile.ZipFile) -> Any:
    document = json.loads(archive.read(_DOCUMENT))
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise SpinloomError("It does not name its format, so it is not a Spinloom project.")
    if version > FORMAT:
        raise SpinloomError(
            f"It was saved by a newer Spinloom (format {version}; this one reads up to {FORMAT}), so "
            "update Spinloom."
        )
    for older in range(version, FORMAT):
        document = _MIGRATIONS[older](document)
    return document["project"]


def _with_arrays(value: Any, archive: zipfile.ZipFile, read: dict[str, np.ndarray]) -> Any:
    if isinstance(value, list):
        return [_with_arrays(item, archive, read) for item in value]
    if not isinstance(value, dict):
        return value
    if _ARRAY not in value:
        return {key: _with_arrays(item, archive, read) for key, item in value.items()}
    name = str(value[_ARRAY])
    if name not in read:
        read[name] = _read_array(archive, name)
    return read[name]


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """The header is not trusted with an allocation: the array is as large as the bytes that are there."""
    if archive.getinfo(name).file_size > _MOST_ARRAY_BYTES:
        raise SpinloomError(f"Its part {name} is larger than any spectrum may be.")
    try:
        data = archive.read(name)  # all of it, so that its checksum is tested first
        header = io.BytesIO(data[:_LONGEST_HEADER_BYTES])
        np.lib.format.read_magic(header)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(header)
    except (zipfile.BadZipFile, ValueError, SyntaxError, TokenError):
        raise SpinloomError(f"The project is damaged in its part {name}.") from None
    if dtype.kind not in "fcib":
        raise SpinloomError(f"Its part {name} does not hold numbers.")
    return np.frombuffer(data, dtype, offset=header.tell()).reshape(shape, order="F" if is_fortran else "C")


@cache
def _validator() -> Any:
    from pydantic import ConfigDict, TypeAdapter

    # A dataclass takes its configuration only from a container around it.
    return TypeAdapter(list[Project], config=ConfigDict(arbitrary_types_allowed=True, extra="forbid"))
