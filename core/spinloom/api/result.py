"""What the results of all analyses have in common."""

from copy import deepcopy
from typing import Any

from spinloom.reports.report import Report, html_tables, text_of


class Result:
    """Printing it gives the report, and a notebook shows its tables."""

    def __init__(self, document: dict[str, Any], report: Report) -> None:
        self._document, self._report = document, report
        self.warnings: list[str] = list(report.warnings)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return deepcopy(self._document)

    def __str__(self) -> str:
        return text_of(self._report)

    def __repr__(self) -> str:
        return f"<{self._report.title}, with {len(self.warnings)} warnings>"

    def _repr_html_(self) -> str:
        return html_tables(self._report)
