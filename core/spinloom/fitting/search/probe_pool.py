"""Runs probes on every core and hands back their results in order, so that a search is repeatable."""

import time
from collections import deque
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

from spinloom.cancel import CancelToken
from spinloom.fitting import tuning
from spinloom.fitting.local.probes import Candidate, Probe, run_probe
from spinloom.fitting.problem.problem import Problem
from spinloom.processes import core_count, kill_pool, start_pool
from spinloom.simulation.threads import one_blas_thread

_POLL_S = 0.02
_problem: Problem | None = None  # a worker's own


def _adopt(*arguments: Any) -> None:
    global _problem
    _problem = Problem(*arguments)


def _run_remotely(probe: Probe | None) -> Candidate | None:
    if probe is None or _problem is None:
        return None
    with one_blas_thread():
        return run_probe(_problem, probe)


@dataclass
class _Slot:
    probe: Probe
    future: Future | None = None


class ProbePool:
    """The calling thread is one of the workers."""

    def __init__(self, problem: Problem, processes: int | None, cancel: CancelToken) -> None:
        self._problem, self._cancel = problem, cancel
        self._helpers = (processes or core_count()) - 1
        self.depth = max(6, 3 * (self._helpers + 1))  # probes under way at once
        self._slots: deque[_Slot] = deque()
        self._executor: Any = None
        self._ready: Future | None = None
        self._began_s = time.monotonic()

    def __len__(self) -> int:
        return len(self._slots)

    def __enter__(self) -> "ProbePool":
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor is not None:
            kill_pool(self._executor)

    def add(self, probe: Probe) -> None:
        self._slots.append(_Slot(probe))

    def take(self) -> Candidate | None:
        """The result of the oldest probe."""
        first = self._slots[0]
        while first.future is None or not first.future.done():
            self._cancel.raise_if_cancelled()
            unstarted = next((slot for slot in self._slots if slot.future is None), None)
            if unstarted is None:
                wait([first.future], _POLL_S)  # type: ignore[list-item]
                continue
            unstarted.future = Future()
            self._feed_helpers(unstarted)
            unstarted.future.set_result(run_probe(self._problem, unstarted.probe, self._cancel))
        self._slots.popleft()
        if first.future.exception() is not None:
            # A helper that died costs only speed; a fault of the probe itself shows again here.
            self._helpers = 0
            return run_probe(self._problem, first.probe, self._cancel)
        return first.future.result()

    def _feed_helpers(self, taken: _Slot) -> None:
        if not self._helpers or time.monotonic() - self._began_s < tuning.HELPERS_AFTER_S:
            return
        try:
            if self._ready is None:
                self._start_helpers()
            elif self._ready.done():
                busy = sum(
                    s is not taken and s.future is not None and not s.future.done() for s in self._slots
                )
                waiting = [slot for slot in self._slots if slot.future is None]
                for slot in waiting[: max(0, 2 * self._helpers - busy)]:
                    slot.future = self._executor.submit(_run_remotely, slot.probe)
        except (OSError, RuntimeError):
            self._helpers = 0

    def _start_helpers(self) -> None:
        problem = self._problem
        arguments = problem.systems, problem.observations, problem.options, problem.links, problem.weights
        self._executor = start_pool(self._helpers, _adopt, *arguments)
        self._ready = self._executor.submit(_run_remotely, None)
