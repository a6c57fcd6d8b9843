"""Numbers and tables as plain text."""

import math
from collections.abc import Iterable, Sequence

from spinloom.model.results import Approximation, Estimate
from spinloom.model.spin_system import SpinSystem

ESTIMATE_HEADINGS = ("Parameter", "Start", "Best", "Std. dev.", "95 % limit", "Classical s.d.", "Note")


def decimals_for(sd: float | None, least: int = 3) -> int:
    """Enough for two digits of the error."""
    return min(max(least, 1 - math.floor(math.log10(sd))), 7) if sd else least


def approximation_text(approximation: Approximation | None) -> str:
    if approximation is None:
        return "exact"
    text = f"by clusters of up to {approximation.cluster_spins} spins"
    error = approximation.error_percent
    return text if error is None else f"{text}, about {error:.2g} % from exact"


def other_share_text(system: SpinSystem, before: str = "") -> str:
    share = system.other_share
    return f"{before}other signals have {100 * share:.2g} % of the area" if share else ""


def estimate_note(estimate: Estimate) -> str:
    status = {"undetermined": "not determined", "at limit": "at its limit", "assumed": "assumed"}.get(
        estimate.status, ""
    )
    sign = {True: "sign fixed", False: "sign open", None: ""}[estimate.sign_fixed]
    return ", ".join(filter(None, (status, sign if estimate.status != "undetermined" else "")))


def estimate_row(estimate: Estimate) -> list[str]:
    digits = decimals_for(estimate.sd)
    numbers = estimate.start, estimate.value, estimate.sd, estimate.ci95
    cells = ["–" if number is None else f"{number:.{digits}f}" for number in numbers]
    classical = estimate.classical_sd
    unit = estimate.keys[0].unit if estimate.keys else ""
    return [
        estimate.label + (f" [{unit}]" if unit else ""),
        *cells,
        "–" if classical is None else f"{classical:.{decimals_for(classical)}f}",
        estimate_note(estimate),
    ]


def text_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """The `left` columns are flush left and the others flush right."""
    table = [list(headings), *map(list, rows)]
    widths = [max(len(row[i]) for row in table) for i in range(len(headings))]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(row)
        ).rstrip()
        for row in table
    )


def matrix_text(labels: Sequence[str], matrix: Sequence[Sequence[float]], pattern: str) -> str:
    """The lower triangle."""
    rows = (
        [f"{i + 1} {label}", *(f"{x:{pattern}}" if k <= i else "" for k, x in enumerate(row))]
        for i, (label, row) in enumerate(zip(labels, matrix, strict=True))
    )
    return text_table(["", *(str(i + 1) for i in range(len(labels)))], rows)


def titled(title: str, body: str) -> str:
    return f"{title}\n{'-' * len(title)}\n{body}\n"
