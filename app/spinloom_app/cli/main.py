"""The `spinloom` command."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from spinloom.errors import SpinloomError
from spinloom_app.cli.arguments import COMMANDS, command_parser, window_parser

BAD_INPUT = 2
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    if getattr(sys, "frozen", False):
        import multiprocessing

        multiprocessing.freeze_support()  # a frozen program is also its own worker processes
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console need not have ν or ±
    if arguments and arguments[0] in COMMANDS:
        options = command_parser(arguments[0]).parse_args(arguments[1:])
        module, function = COMMANDS[arguments[0]].home, arguments[0]
    else:
        options, module, function = window_parser().parse_args(arguments), "launch", "launch"
    try:
        status = getattr(import_module(f"spinloom_app.cli.{module}"), function)(options)
        if sys.stdout is not None:  # a window program on Windows has none
            sys.stdout.flush()
    except SpinloomError as error:
        print(f"spinloom: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("spinloom: There is not enough memory for this calculation.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return int(status or 0)
