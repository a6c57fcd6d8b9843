"""The finished rows of a batch, one JSON line each, from which it resumes after any interruption."""

from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter

from spinloom.errors import SpinloomError, located
from spinloom.model.series import SeriesRow

_ROW = TypeAdapter(SeriesRow)


class Journal:
    def __init__(self, table: Path) -> None:
        self._path = table.with_name(table.name + ".resume")
        self.rows: dict[str, SeriesRow] = {}
        with located(self._path):
            for line in self._path.read_bytes().split(b"\n") if self._path.is_file() else ():
                with suppress(ValueError, SpinloomError):  # a kill may have cut the last line short
                    row = _ROW.validate_json(line)
                    self.rows[row.fingerprint] = row

    def add(self, row: SeriesRow) -> None:
        if row.system is not None and row.fingerprint not in self.rows:
            with located(self._path), self._path.open("ab") as file:
                file.write(b"\n" + _ROW.dump_json(row))

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)
