"""How a caller stops a long computation."""

import threading


class Cancelled(Exception):
    """The computation was stopped before it had anything to return."""


class CancelToken:
    """Set from any thread; the computation looks at it between steps."""

    def __init__(self) -> None:
        self._event = threading.Event()

    def cancel(self) -> None:
        self._event.set()

    @property
    def cancelled(self) -> bool:
        return self._event.is_set()

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled
