"""The errors that Spinloom raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class SpinloomError(Exception):
    """Bad input. The message is one sentence for the user that names the cause."""


class ArgumentError(SpinloomError, TypeError):
    """A script gave a function an argument that it does not have, or one of the wrong type."""


class MissingFieldError(SpinloomError):
    """The spectrometer frequency is needed, and neither the file nor the caller gave it."""


class MissingUnitError(SpinloomError):
    """A text spectrum does not say whether its axis is in ppm or Hz."""


class NotSpectrumError(SpinloomError):
    """A file is sound, but is something other than a 1D spectrum. A search passes on to the next."""


class NoTableError(NotSpectrumError):
    """A text holds no rows of numbers at all."""


class UnreadFormatError(SpinloomError):
    """A spin-system file whose format is known by name alone."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts a file or a place in it before the message of any error raised inside."""
    try:
        yield
    except SpinloomError as error:
        raise type(error)(f"{place}: {error}") from None
    except OSError as error:
        raise SpinloomError(f"{error.filename or place}: {error.strerror or error}.") from None


class TooLargeError(SpinloomError):
    """A network of spins is beyond the method that was asked for."""
