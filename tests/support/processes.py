"""Work for another process, which must be able to import it."""

import os
import threading

from spinloom.errors import SpinloomError


def deaf(cancel, progress):
    progress(os.getpid())
    threading.Event().wait()


def failing(cancel):
    raise SpinloomError("It is the input.")


def dying(cancel):
    os._exit(3)
