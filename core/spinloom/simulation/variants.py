"""Families of spectra: the parts of one simulation, and sequences with changing parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model import keys, ties
from spinloom.model.editing import in_unit
from spinloom.model.keys import Key
from spinloom.model.options import LineLimits
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.basis import Block
from spinloom.simulation.simulate import Simulation, exact_if_possible, selected, solve, within
from spinloom.simulation.sticks import NetworkLines, Sticks

Split = Literal["irrep", "term", "fragment", "spin"]
MAX_STEPS = 100


def half_integer(twice: float) -> str:
    return f"{round(twice)}/2" if round(twice) % 2 else str(round(twice) // 2)


def term_name(lines: NetworkLines, block: Block) -> str:
    """The total spins of the composite particles, or nothing if there are none."""
    particles = zip(
        lines.network.particle_names,
        lines.network.basis.topology.particles,
        block.term.twice_spins,
        strict=True,
    )
    return ", ".join(
        f"F({name}) = {half_integer(twice)}" for name, particle, twice in particles if particle.count > 1
    )


def subspectra(
    system: SpinSystem,
    limits: LineLimits,
    split: Split,
    cluster_spins: int | None = None,
    cancel: CancelToken | None = None,
) -> dict[str, Simulation]:
    """They add up to the whole simulation."""
    solved, whole = solve(system, exact_if_possible, limits.min_intensity, cluster_spins, cancel)
    parts: dict[tuple[int, str], list[Sticks]] = {}
    for lines in solved:
        for name, share in _shares(lines, split):
            kept = within(lines, limits) & (share > 0)
            if kept.any():
                weighted = replace(lines.sticks, area=lines.sticks.area * share)
                parts.setdefault((lines.network.fragment, name), []).append(selected(weighted, kept))
    named: dict[str, Simulation] = {}
    for (index, name), sticks in parts.items():
        title = system.fragments[index].name if len(system.fragments) > 1 or not name else ""
        title = ": ".join(filter(None, (title, name)))
        named[f"{title} ({index + 1})" if title in named else title] = whole.with_parts(sticks)
    return named


def _shares(lines: NetworkLines, split: Split) -> Iterator[tuple[str, Floats]]:
    if split == "spin":
        visible = lines.transitions.shares * ~lines.network.hidden[:, None]
        yield from zip(
            lines.network.class_names, visible / np.maximum(visible.sum(axis=0), 1e-300), strict=True
        )
        return
    if split == "fragment":
        yield "", np.ones(len(lines.sticks.hz))
        return
    if not lines.is_exact:
        raise SpinloomError(
            "This system is calculated by clusters, so it can be split only by spin or fragment."
        )
    blocks = [lines.network.basis.blocks[pair.upper] for pair in lines.network.basis.pairs]
    names = [(irrep_name if split == "irrep" else term_name)(lines, block) for block in blocks]
    for name in dict.fromkeys(names):
        yield name, np.repeat([float(other == name) for other in names], lines.exact.counts)


def irrep_name(lines: NetworkLines, block: Block) -> str:
    """A term whose particles differ in total spin keeps only a subgroup, which has irreps of its own."""
    order = len(block.term.group)
    return block.irrep.name + (
        "" if order == len(lines.network.basis.group) else f" (subgroup of order {order})"
    )


def sequence(
    system: SpinSystem, steps: int, widths_hz: Mapping[Key, float], field_step_mhz: float = 0.0
) -> list[tuple[str, SpinSystem]]:
    """The system itself, then `steps` more. When the field changes, shifts keep their value in ppm."""
    if not 1 <= steps <= MAX_STEPS:
        raise SpinloomError(f"A sequence has 1 to {MAX_STEPS} steps.")
    widths_hz = {key: width for key, width in widths_hz.items() if width}
    if not (widths_hz or field_step_mhz):
        raise SpinloomError("Give a step width for at least one parameter, or for the field.")
    members = []
    for step in range(steps + 1):
        changes = {key: keys.get(system, key).shifted(step * width) for key, width in widths_hz.items()}
        member = ties.assign(system, changes)
        names = [f"{keys.label(system, key)} = {parameter.value:.6g}" for key, parameter in changes.items()]
        if field_step_mhz:
            member = replace(
                in_unit(member, "ppm"), mhz=member.mhz_of(member.nucleus) + step * field_step_mhz
            )
            names.append(f"{member.mhz:.6g} MHz")
        members.append((", ".join(names), member))
    return members
