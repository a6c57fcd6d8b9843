"""A spin system's transitions by their levels, with the slopes of their frequencies."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError, TooLargeError
from spinloom.fitting.problem.equivalence import undeclared_links
from spinloom.model.assignment import LineId
from spinloom.model.keys import HAMILTONIAN_KINDS
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.networks import networks_of
from spinloom.simulation.table import ParameterTable
from spinloom.simulation.topology import exact_seconds
from spinloom.simulation.transitions import Transitions

MOST_LINES = 20_000
_WEAKEST = 1e-6  # of a first-order line


@dataclass(frozen=True, eq=False)
class Lines:
    ids: list[LineId]
    hz: Floats
    intensity: Floats  # a first-order line of a spin 1/2 has 1
    origin: list[str]  # the spin that each mostly belongs to


class Levels:
    def __init__(self, system: SpinSystem, longest_s: float = np.inf) -> None:
        """A network is refused if one exact simulation of it takes more than `longest_s`."""
        if not system.has_signal:
            raise SpinloomError(f"The spin system has no {system.nucleus} spin to observe.")
        # Widths and responses must not break a symmetry that the Hamiltonian has.
        fragments = (
            replace(
                f,
                spin_widths=False,
                spins=tuple(replace(s, width_hz=None, response=Parameter(1.0)) for s in f.spins),
            )
            for f in system.fragments
        )
        bare = replace(system, fragments=tuple(fragments))
        certain, likely = undeclared_links(bare)
        self.has_undeclared_ties = bool(certain or likely)
        self.table = ParameterTable.of(bare, certain + likely)
        varying = [
            entry for entry in self.table.entries(*HAMILTONIAN_KINDS) if self.table.parameters[entry].vary
        ]
        self._networks = networks_of(self.table, varying, find_symmetry=True)
        for network in self._networks:
            if exact_seconds(network.topology) > longest_s or exact_seconds(network.topology) == np.inf:
                nuclei = sum(particle.count for particle in network.topology.particles)
                raise TooLargeError(
                    f"Assign needs the true transitions, and the {nuclei} spins coupled to "
                    f"{network.particle_names[0]} have too many: fit the lineshape, which works by clusters."
                )
        self.exact_s = max(sum(exact_seconds(network.topology) for network in self._networks), 1e-6)
        self.width_hz = float(np.median([fragment.linewidth_hz.value for fragment in system.fragments]))
        effective = {entry for network in self._networks for entry in network.operator_entries.tolist()}
        self.entries = [entry for entry in varying if entry in effective]
        self.unseen_entries = [entry for entry in varying if entry not in effective]
        self.start = self.table.values[self.entries]
        self._perturbations = [
            network.basis.perturbations(1.0 * np.equal.outer(network.operator_entries, self.entries))
            if self.entries
            else []
            for network in self._networks
        ]
        shapes = [
            (network.basis.topology.particles, network.basis.topology.generators)
            for network in self._networks
        ]
        self.structure = hashlib.sha256(
            repr([[tuple(map(tuple, part)) for part in shape] for shape in shapes]).encode()
        ).hexdigest()[:16]

    def _solved(self, x: Floats, cutoff: float) -> list[Transitions]:
        values = self.table.values.copy()
        values[self.entries] = x
        return [
            Transitions(network.basis, values[network.operator_entries], cutoff) for network in self._networks
        ]

    def lines(self, x: Floats, least_intensity: float = _WEAKEST, also: Sequence[LineId] = ()) -> Lines:
        """From high frequency to low. The lines in `also` are there however weak they are."""
        rows: dict[LineId, tuple[float, float, str]] = {}
        solved = self._solved(x, max(least_intensity, 1e-12))
        if sum(len(transitions.hz) for transitions in solved) > MOST_LINES:
            raise SpinloomError(
                f"It has more than {MOST_LINES:,} lines; raise the minimum intensity or split the system."
            )
        for number, (network, transitions) in enumerate(zip(self._networks, solved, strict=True)):
            classes = transitions.shares.argmax(axis=0)
            ids = (
                LineId(number, p, upper, lower)
                for p, (pair, kept) in enumerate(zip(network.basis.pairs, transitions.kept, strict=True))
                for lower, upper in (divmod(flat, pair.shape[1]) for flat in kept.tolist())
            )
            for line, hz, area, owner in zip(
                ids,
                transitions.hz,
                transitions.intensity / network.basis.unit_intensity,
                classes,
                strict=True,
            ):
                if not network.hidden[owner]:
                    rows[line] = hz, area, network.class_names[owner]
        missing = [line for line in also if line not in rows]
        rows |= {
            line: (hz, 0.0, "") for line, hz in zip(missing, self._frequencies(solved, missing), strict=True)
        }
        ids_by_hz = sorted(rows, key=lambda line: -rows[line][0])
        hz, intensity = np.array([rows[line][:2] for line in ids_by_hz]).reshape(-1, 2).T
        return Lines(ids_by_hz, hz, intensity, [rows[line][2] for line in ids_by_hz])

    def _differences(self, per_level: Sequence[Sequence[Floats]], lines: Sequence[LineId]) -> Floats:
        def difference(line: LineId) -> Floats:
            pair, by_block = self._networks[line.network].basis.pairs[line.pair], per_level[line.network]
            return by_block[pair.upper][line.upper] - by_block[pair.lower][line.lower]

        return np.array([difference(line) for line in lines])

    def _frequencies(self, solved: list[Transitions], lines: Sequence[LineId]) -> Floats:
        return self._differences([transitions.energies_hz for transitions in solved], lines)

    def frequencies(self, x: Floats, lines: Sequence[LineId]) -> tuple[Floats, Floats]:
        """And their slopes, (lines, variables): the paper's DC."""
        solved = self._solved(x, np.inf)
        if not self.entries:
            return self._frequencies(solved, lines), np.zeros((len(lines), 0))
        slopes = [
            [
                np.einsum("ik,pik->kp", vectors, (matrix @ vectors).reshape(-1, *vectors.shape))
                for vectors, matrix in zip(transitions.vectors, matrices, strict=True)
            ]
            for transitions, matrices in zip(solved, self._perturbations, strict=True)
        ]
        return self._frequencies(solved, lines), self._differences(slopes, lines).reshape(len(lines), len(x))
