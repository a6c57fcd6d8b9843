"""A simulation beside nmrsim's, if that is installed, and beside the bare diagonalisation of its blocks."""

from functools import partial
from importlib.util import find_spec
from timeit import repeat

import numpy as np

from spinloom.simulation.networks import networks_of
from spinloom.simulation.simulate import simulate
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.threads import one_blas_thread
from support.synthetic import chain

ROUNDS, REPEATS = 8, 5


def best_s(functions):
    """The least time of each. They take turns, so that a busy spell of the machine falls on all."""
    rounds = [[min(repeat(f, number=1, repeat=REPEATS)) for f in functions] for _ in range(ROUNDS)]
    return np.min(rounds, axis=0)


def by_nmrsim(system):
    from nmrsim.qm import qm_spinsystem

    fragment = system.fragments[0]
    shifts = [spin.shift.value for spin in fragment.spins]
    names = fragment.spin_names
    couplings = np.array([[fragment.coupling(a, b).j_hz.value for b in names] for a in names])
    return partial(qm_spinsystem, shifts, couplings)


def bare_diagonalisation(system):
    table = ParameterTable.of(system)
    (network,) = networks_of(table)
    blocks = network.basis.hamiltonian(table.values[network.operator_entries])

    def diagonalise():
        with one_blas_thread():
            return [np.linalg.eigh(block) for block in blocks]

    return diagonalise


def main():
    for size in (8, 10, 11, 12):
        system = chain(size)
        peers = [by_nmrsim(system)] if size <= 10 and find_spec("nmrsim") else []
        ours_s, bare_s, *peers_s = best_s([partial(simulate, system), bare_diagonalisation(system), *peers])
        line = f"{size} spins: {1000 * ours_s:.1f} ms, {ours_s / bare_s:.2f}× one thread's diagonalisation"
        for peer_s in peers_s:
            line += f"; nmrsim: {peer_s / ours_s:.1f}× ours, {peer_s / bare_s:.0f}× the diagonalisation"
        print(line, flush=True)


if __name__ == "__main__":
    main()
