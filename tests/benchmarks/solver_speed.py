"""Our Levenberg-Marquardt beside scipy's least_squares, each doing all the work of three analyses."""

import time
from contextlib import ExitStack
from functools import lru_cache
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from spinloom.assignment.iteration import iterate
from spinloom.crystal.solving import solved
from spinloom.estimation.solver import Minimum, minimise
from spinloom.examples import example_project
from spinloom.peaks.finding import deconvolve
from spinloom.simulation.threads import one_blas_thread
from support.crystals import crystal_of, random_site
from support.peaks import random_cluster

USERS = "peaks.fitting", "assignment.iteration", "crystal.refining"


def by_scipy(model, start, units, low=-np.inf, high=np.inf, tolerance=1e-9, max_iterations=200, cancel=None):
    at = lru_cache(maxsize=1)(lambda x: model(np.array(x)))
    x = np.clip(start, low, high)
    if len(x):
        x = least_squares(
            lambda x: at(tuple(x))[0],
            x,
            lambda x: at(tuple(x))[1](),
            (low, np.maximum(high, np.nextafter(low, np.inf))),
            x_scale=units,
            ftol=tolerance,
            max_nfev=max_iterations,
        ).x
    return Minimum(x, *at(tuple(x)))


def peaks(seed):
    spectrum, empty, truth = random_cluster(seed, 2 + seed % 5)
    return len(deconvolve(spectrum, empty).peaks) == len(truth)


def crystal(seed):
    rng = np.random.default_rng(seed)
    sites = [random_site(rng) for _ in range(1 + seed % 2)]
    found = [site.values[6] for site in solved(crystal_of(sites, rng, faults=0.05)).sites]
    return len(found) == len(sites) and np.allclose(sorted(found), sorted(s[6] for s in sites), rtol=0.01)


def assignment(_):
    project = example_project("dioxolane")
    return iterate(project.system, project.assignment)[1].statistics.rms_hz < 0.03


def main():
    for analysis, cases in ((peaks, 30), (crystal, 8), (assignment, 20)):
        analysis(0)
        seconds, right = {}, {}
        for solver in (minimise, by_scipy):
            with ExitStack() as stack, one_blas_thread():
                for user in USERS:
                    stack.enter_context(patch(f"spinloom.{user}.minimise", solver))
                began = time.process_time()
                right[solver] = sum(analysis(seed) for seed in range(cases))
                seconds[solver] = time.process_time() - began
        print(
            f"{analysis.__name__}: scipy takes {seconds[by_scipy] / seconds[minimise]:.1f}× as long; "
            f"right in {right[minimise]} of {cases}, and with scipy {right[by_scipy]}",
            flush=True,
        )


if __name__ == "__main__":
    main()
