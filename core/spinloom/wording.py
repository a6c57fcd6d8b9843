"""Pieces of the sentences that warnings and errors are made of."""

from collections.abc import Sequence

_MOST_NAMES = 8


def listed(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
