"""Starts the `spinloom` process. A small fit takes less time than its imports, so those are kept cheap."""

import gc
import importlib.util
import os
import sys

from spinloom_app.cli.arguments import COMMANDS
from spinloom_app.cli.main import main

# SciPy takes every name from NumPy, and so would load these although it never uses them.
_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing", "ma", "ctypeslib", "char", "rec", "strings")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def start() -> int:
    # Spinloom runs BLAS on one thread, and the threads that it would start spin idly for a quarter second.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:]
    if arguments and arguments[0] in COMMANDS and not {"-h", "--help"} & set(arguments):
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        _defer_unused_parts_of_numpy()
    status = main()
    gc.freeze()  # or the interpreter would search all modules for garbage as it exits
    return status


def _defer_unused_parts_of_numpy() -> None:
    """Each is still loaded if one of its attributes is asked for."""
    import numpy

    for part in _UNUSED_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
