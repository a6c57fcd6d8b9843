"""Numbers and tables as plain text."""

import math
from collections.abc import Iterable, Sequence

from spinloom.model.results import Approximation, Estimate, FitResult
from spinloom.model.spin_system import SpinSystem, Unit

ESTIMATE_HEADINGS = ("Parameter", "Start", "Best", "Std. dev.", "95 % limit", "Classical s.d.", "Note")
_MOST_DECIMALS = 7
_TWO_DIGITS_BELOW = 3  # an error that begins with 1 or 2 would change too much if rounded to one digit
_PLAIN_DECIMALS = {"ppm": 3, "Hz": 2}  # of a value without an error


def decimals_for(sd: float | None, least: int = 3) -> int:
    """Enough for two digits of the error."""
    return min(max(least, 1 - math.floor(math.log10(sd))), _MOST_DECIMALS) if sd else least


def error_decimals(sd: float | None, plain: int = 3) -> int:
    """Down to the error's first digit, or its second if the first is 1 or 2. Without an error, `plain`."""
    if not sd or not math.isfinite(sd):
        return plain
    first = -math.floor(math.log10(sd))
    return min(max(first + (sd * 10**first < _TWO_DIGITS_BELOW), 0), _MOST_DECIMALS)


def fixed(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:z.{decimals}f}"


def error_text(sd: float | None) -> str:
    return fixed(sd and max(sd, 10**-_MOST_DECIMALS), error_decimals(sd))


def with_error(value: float, sd: float | None, plain: int = 3) -> str:
    """Such as 7.26(3), with the error in units of the last digit."""
    decimals = error_decimals(sd, plain)
    return fixed(value, decimals) + (f"({max(round(sd * 10**decimals), 1)})" if sd else "")


def _power_of_ten(value: float, sd: float | None) -> int:
    """0 where plain digits would show no more, and no fewer, than are known."""
    size = max(abs(value), sd or 0.0)
    is_plain = not size or (1e-3 <= size < 1e6 and (sd or 0.0) < 10 * _TWO_DIGITS_BELOW)
    return 0 if is_plain else math.floor(math.log10(size))


def _digits(value: float, sd: float | None) -> tuple[float, float | None, int, str]:
    power = _power_of_ten(value, sd)
    value, sd = value / 10.0**power, sd and sd / 10.0**power
    plain = max(3 - math.floor(math.log10(abs(value) or 1.0)), 0)
    return value, sd, plain, f"e{power}" * bool(power)


def rounded_pair(value: float, sd: float | None) -> list[str]:
    """A value of any size and its error, both readable as numbers: 6.51e7 and 0.05e7."""
    value, sd, plain, power = _digits(value, sd)
    return [fixed(value, error_decimals(sd, plain)) + power, error_text(sd) + power if sd else "–"]


def rounded_text(value: float, sd: float | None) -> str:
    """The same in one cell: 6.51(5)e7."""
    value, sd, plain, power = _digits(value, sd)
    return with_error(value, sd, plain) + power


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


def shown_as(system: SpinSystem, estimate: Estimate, unit: Unit) -> tuple[str, str, float]:
    """The estimate's label and unit, and the factor that takes its value there."""
    if not estimate.keys:  # of a further spectrum, whose frequency the result does not hold
        return estimate.label, "Hz" if estimate.label.startswith(("ν", "width", "Gaussian")) else "", 1.0
    key = estimate.keys[0]
    if key.kind != "shift" or unit == "hz" or system.mhz is None:
        return estimate.label, key.unit, 1.0
    isotope = system.fragments[key.fragment].spin(key.spins[0]).isotope
    return estimate.label.replace("ν", "δ", 1), "ppm", 1 / system.mhz_of(isotope)


def estimate_rows(result: FitResult, unit: Unit = "ppm") -> list[list[str]]:
    """One for each of `result.estimates`, rounded to its error. `unit` is that of the shifts."""
    rows = []
    for estimate in result.estimates:
        label, symbol, factor = shown_as(result.system, estimate, unit)
        sd, ci95, classical = (x and x * factor for x in (estimate.sd, estimate.ci95, estimate.classical_sd))
        decimals = error_decimals(sd, _PLAIN_DECIMALS.get(symbol, 3))
        rows.append(
            [
                label + (f" [{symbol}]" if symbol else ""),
                *(fixed(x, decimals) for x in (estimate.start * factor, estimate.value * factor)),
                error_text(sd),
                fixed(ci95 and max(ci95, 10**-decimals), decimals),
                error_text(classical),
                estimate_note(estimate),
            ]
        )
    return rows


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
