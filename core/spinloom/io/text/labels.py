"""The '##LABEL= value' records of JCAMP-DX, which Bruker's parameter files use too."""

import re
from collections.abc import Iterable, Iterator

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import to_number


def records(text: str) -> Iterator[tuple[str, str]]:
    """Labels come as the standard compares them: upper case, without spaces or any of - / _."""
    for record in re.split(r"(?m)^[ \t]*##", text)[1:]:
        label, _, value = record.partition("=")
        yield re.sub(r"[\s\-/_]", "", label).upper(), re.sub(r"\$\$.*", "", value).strip()


class Labels:
    def __init__(self, pairs: Iterable[tuple[str, str]], source: str = "The file") -> None:
        # The first counts: a 2D export repeats its labels for the second dimension, and each page its own.
        self._values = dict(reversed(list(pairs)))
        self._source = source

    def __contains__(self, label: str) -> bool:
        return label in self._values

    def text(self, label: str) -> str:
        return self._values.get(label, "").strip("<>")

    def cells(self, label: str) -> list[str]:
        """Where commas are also decimal marks, those that separate have a space after them."""
        text = self.text(label).strip("()")
        has_decimal_commas = re.search(r"\d,\d", text) and ", " in text and not re.search(r"\d\.\d", text)
        return [cell.strip() for cell in re.split(r",\s" if has_decimal_commas else ",", text)]

    def numbers(self, label: str) -> list[float]:
        """Of an array such as Bruker's delays: "(0..63)" and then the values."""
        return [to_number(cell) or 0.0 for cell in self.text(label).partition(")")[2].split()]

    def optional(self, *labels: str) -> float | None:
        """The first of these that is a number."""
        return next((x for label in labels if (x := to_number(self.text(label))) is not None), None)

    def is_on(self, label: str) -> bool:
        return self.text(label).lower() in ("yes", "true", "1")

    def number(self, label: str, default: float | None = None) -> float:
        number = to_number(self.text(label))
        if number is not None:
            return number
        if default is None:
            raise SpinloomError(f"{self._source} gives no number for {label.lstrip('$.')}.")
        return default
