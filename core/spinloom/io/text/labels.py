"""The '##LABEL= value' records of JCAMP-DX, which Bruker's parameter files use too."""

import re
from collections.abc import Iterable, Iterator

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import to_number


def records(text: str) -> Iterator[tuple[str, str]]:
    """Labels come in upper case without spaces, dashes, slashes or underscores, as the standard compares
    them.
    """
    for record in re.split(r"(?m)^[ \t]*##", text)[1:]:
        label, _, value = record.partition("=")
        yield re.sub(r"[\s\-/_]", "", label).upper(), re.sub(r"\$\$.*", "", value).strip()


class Labels:
    def __init__(self, pairs: Iterable[tuple[str, str]], source: str = "The file") -> None:
        self._values = dict(pairs)
        self._source = source

    def __contains__(self, label: str) -> bool:
        return label in self._values

    def text(self, label: str) -> str:
        return self._values.get(label, "").strip("<>")

    def cells(self, label: str) -> list[str]:
        return [cell.strip() for cell in self.text(label).strip("()").split(",")]

    def number(self, label: str, default: float | None = None) -> float:
        number = to_number(self.text(label))
        if number is not None:
            return number
        if default is None:
            raise SpinloomError(f"{self._source} gives no number for {label.lstrip('$.')}.")
        return default
