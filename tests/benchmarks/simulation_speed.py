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


def best_s(function, repeats):
    function()  # both sides keep what does not depend on the values
    return min(repeat(function, number=1, repeat=repeats))


def nmrsim_s(system):
    from nmrsim.qm import qm_spinsystem

    fragment = system.fragments[0]
    shifts = [spin.shift.value for spin in fragment.spins]
    names = fragment.spin_names
    couplings = np.array([[fragment.coupling(a, b).j_hz.value for b in names] for a in names])
    return best_s(lambda: qm_spinsystem(shifts, couplings), 3)


def diagonalising_s(system):
    table = ParameterTable.of(system)
    (network,) = networks_of(table)
    blocks = network.basis.hamiltonian(table.values[network.operator_entries])
    with one_blas_thread():
        return best_s(lambda: [np.linalg.eigh(block) for block in blocks], 5)


def main():
    for size in (8, 10, 11, 12):
        ours_s = best_s(partial(simulate, system := chain(size)), 50 if size < 11 else 5)
        bare_s = diagonalising_s(system)
        line = f"{size} spins: {1000 * ours_s:.1f} ms, {ours_s / bare_s:.2f}× one thread's diagonalisation"
        if size <= 10 and find_spec("nmrsim"):
            peer_s = nmrsim_s(system)
            line += f"; nmrsim: {peer_s / ours_s:.0f}× ours, {peer_s / bare_s:.0f}× the diagonalisation"
        print(line, flush=True)


if __name__ == "__main__":
    main()
