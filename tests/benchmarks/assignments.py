"""How often a mistake in a line assignment is noticed and mended, and a right one is left in peace."""

import argparse
import time
from collections import Counter

from spinloom.assignment.iteration import iterate
from spinloom.assignment.mending import diagnosed
from spinloom.errors import SpinloomError
from support.assignments import MISTAKES, drawn, largest_error_hz

_WRONG_HZ = 0.3


def outcomes(seed, mistake):
    truth, system, assignment = drawn(seed, mistake)
    try:
        fitted, analysis = iterate(system, assignment)
    except SpinloomError:
        return ["refused"]
    analysis, is_wrong = diagnosed(fitted, analysis), largest_error_hz(fitted, truth) > _WRONG_HZ
    if not analysis.is_faulty:
        if any("the sign" in warning for warning in analysis.warnings):
            return ["rival sign named, " + ("wrong" if is_wrong else "right")]
        return ["wrong without a warning" if is_wrong else "right without a warning"]
    if analysis.remedy is None:
        return ["warned"]
    if largest_error_hz(analysis.remedy.system, truth) < _WRONG_HZ:
        return ["warned", "mended"]
    return ["warned", "wrong remedy, " + ("doubted" if "Another" in analysis.warnings[0] else "not doubted")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    given = parser.parse_args()
    for mistake in MISTAKES:
        start, seeds = time.process_time(), range(given.first_seed, given.first_seed + given.seeds)
        counts = Counter(outcome for seed in seeds for outcome in outcomes(seed, mistake))
        seconds = (time.process_time() - start) / given.seeds
        print(f"{mistake}: {dict(sorted(counts.items()))}; {seconds:.2f} CPU s each", flush=True)


if __name__ == "__main__":
    main()
