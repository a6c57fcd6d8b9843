"""How a caller stops a long computation."""

import math
import threading
import time


class Cancelled(Exception):
    """The computation was stopped before it had anything to return."""


class CancelToken:
    """Set from any thread; the computation looks at it between steps."""

    def __init__(self, parent: "CancelToken | None" = None, deadline_s: float = math.inf) -> None:
        """It also counts as cancelled once `parent` is, or `time.monotonic` has passed the deadline."""
        self._event = threading.Event()
        self._parent, self._deadline_s = parent, deadline_s

    def cancel(self) -> None:
        self._event.set()

    @property
    def cancelled(self) -> bool:
        inherited = self._parent is not None and self._parent.cancelled
        return self._event.is_set() or inherited or time.monotonic() > self._deadline_s

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled
