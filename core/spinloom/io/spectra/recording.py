"""What every reader of spectra gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from spinloom.errors import NotSpectrumError
from spinloom.model.spectrum import Fid, Processing, Spectrum

ZERO_CELSIUS_K = 273.15
_LONGEST_TITLE = 300  # characters
_Source = TypeVar("_Source", bound=Fid | Spectrum)


@dataclass(frozen=True)
class Recording:
    """One experiment: a spectrum, a FID, or a series of either that shares its processing."""

    sources: Sequence[Fid | Spectrum]
    processing: Processing = Processing()
    warnings: tuple[str, ...] = ()


def refusal_of_2d(experiment: str = "") -> NotSpectrumError:
    named = f" ({experiment})" if experiment else ""
    return NotSpectrumError(f"This is a 2D dataset{named}; Spinloom analyses 1D spectra.")


def one_line(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_TITLE]


def count_of(number: float | None) -> int | None:
    return round(number) if number and number > 0 else None


def with_delays(sources: Sequence[_Source], delays_s: Sequence[float]) -> list[_Source]:
    """The delays are left out unless there is one for each source."""
    if len(sources) < 2 or len(delays_s) < len(sources):
        return list(sources)
    pairs = zip(sources, delays_s, strict=False)
    return [replace(s, acquisition=replace(s.acquisition, delay_s=delay_s)) for s, delay_s in pairs]
