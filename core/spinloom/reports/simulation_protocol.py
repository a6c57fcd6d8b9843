"""The protocol of a simulation, with DAISY's output options."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.model import keys
from spinloom.model.options import LineLimits, Section
from spinloom.model.spin_system import SpinSystem
from spinloom.reports.formatting import approximation_text, text_table, titled
from spinloom.simulation.basis import Block
from spinloom.simulation.graph import Permutation, orbits
from spinloom.simulation.groups import conjugacy_classes, irreps
from spinloom.simulation.networks import Network
from spinloom.simulation.planning import Planner
from spinloom.simulation.plans import Plan
from spinloom.simulation.simulate import Simulation, exact_if_possible, merged, selected, solve, within
from spinloom.simulation.sticks import NetworkLines
from spinloom.simulation.variants import half_integer, irrep_name, term_name
from spinloom.version import __version__

MOST_ROWS = 20_000  # of one table
_DEGENERATE_HZ = 1e-4


def system_text(system: SpinSystem) -> str:
    rows = []
    for key in keys.all_keys(system):
        parameter = keys.get(system, key)
        spin = system.fragments[key.fragment].spin(key.spins[0]) if key.kind == "shift" else None
        limits = ("" if limit is None else f"{limit:.4f}" for limit in (parameter.min, parameter.max))
        rows.append([
            keys.label(system, key), f"{parameter.value:.4f}", key.unit,
            f"{parameter.value / system.mhz_of(spin.isotope):.5f}" if spin and system.mhz else "",
            f"{spin.count} × {spin.isotope}" + " (disabled)" * spin.disabled if spin else "",
            "yes" if parameter.vary else "no", *limits, parameter.group or "",
        ])  # fmt: skip
    headings = ("Parameter", "Value", "", "ppm", "Nuclei", "Iterate", "Lower", "Upper", "Group")
    field = f" at {system.mhz:.6f} MHz" if system.mhz else ""
    return titled(f"Spin system: {system.nucleus}{field}", text_table(headings, rows, (0, 2, 4)))


def simulation_protocol(
    system: SpinSystem,
    limits: LineLimits,
    sections: Collection[Section],
    cluster_spins: int | None = None,
    plan: Callable[[Planner, list[Network]], Plan] = exact_if_possible,
    cancel: CancelToken | None = None,
) -> str:
    solved, simulation = solve(system, plan, limits.min_intensity, cluster_spins, cancel)
    blocks = [f"Spinloom {__version__}: simulation\n", system_text(system)]
    blocks.append(titled("Calculation", approximation_text(simulation.approximation).capitalize() + "."))
    if parts := [merged(selected(s.sticks, within(s, limits))) for s in solved if not s.is_exact]:
        blocks.append(titled("Lines of the clusters", _cluster_lines(simulation.with_parts(parts))))
    for lines in (lines for lines in solved if lines.is_exact):
        network = lines.network
        total = sum(pair.shape[0] * pair.shape[1] for pair in network.basis.pairs)
        summary = (
            f"{np.count_nonzero(within(lines, limits))} of {total} transitions pass the limits "
            f"(least intensity {limits.min_intensity:g}). A first-order line of a spin 1/2 has intensity 1."
        )
        name = system.fragments[network.fragment].name
        blocks.append(titled(f"{name}: spins {' '.join(network.particle_names)}", summary))
        blocks += [
            titled(title, write(lines, limits)) for s, (title, write) in _SECTIONS.items() if s in sections
        ]
    return "\n".join(blocks)


def _cluster_lines(simulation: Simulation) -> str:
    hz, intensity = simulation.hz, simulation.intensity
    rows = ([f"{hz[i]:.3f}", f"{intensity[i]:.6f}"] for i in np.argsort(-hz))
    note = "Clusters have no energy levels. Intensities are in nuclei, and a single one can be negative.\n"
    return note + _table(("Frequency [Hz]", "Intensity"), rows)


def _table(headings: Sequence[str], rows: Iterator[Sequence[str]], left: Sequence[int] = ()) -> str:
    shown = list(islice(rows, MOST_ROWS + 1))
    ending = f"\n… cut off after {MOST_ROWS:,} rows" if len(shown) > MOST_ROWS else ""
    return text_table(headings, shown[:MOST_ROWS], left) + ending


def _cycles(images: Permutation, names: Sequence[str]) -> str:
    cycles = []
    for orbit in (orbit for orbit in orbits(len(images), [images]) if len(orbit) > 1):
        members = [orbit[0]]
        while len(members) < len(orbit):
            members.append(images[members[-1]])
        cycles.append(f"({' '.join(names[i] for i in members)})")
    return "".join(cycles) or "E"


def _symmetry(lines: NetworkLines, _: LineLimits) -> str:
    parts = []
    for group in dict.fromkeys(block.term.group for block in lines.network.basis.blocks):
        classes = conjugacy_classes(group)
        headings = [
            "",
            *(
                f"{len(members)} × {_cycles(group[members[0]], lines.network.particle_names)}"
                for members in classes
            ),
        ]
        rows = (
            [i.name, *(f"{round(i.characters[members[0]], 3) + 0.0:g}" for members in classes)]
            for i in irreps(group)
        )
        kind = "Group" if group == lines.network.basis.group else "Subgroup"
        parts.append(f"{kind} of order {len(group)}\n{text_table(headings, rows)}")
    return "\n\n".join(parts)


def _subspectrum(lines: NetworkLines, block: Block) -> str:
    return "; ".join(filter(None, (irrep_name(lines, block), term_name(lines, block))))


def _fz(block: Block) -> str:
    return ", ".join(half_integer(2 * fz) for fz in block.fz)


def _by_subspectrum(lines: NetworkLines) -> dict[str, list[Block]]:
    found: dict[str, list[Block]] = {}
    for block in lines.network.basis.blocks:
        found.setdefault(_subspectrum(lines, block), []).append(block)
    return found


def _subspectra(lines: NetworkLines, _: LineLimits) -> str:
    rows = (
        [
            name,
            str(blocks[0].term.multiplicity * blocks[0].irrep.copies),
            str(sum(block.size for block in blocks)),
        ]
        for name, blocks in _by_subspectrum(lines).items()
    )
    return _table(("Subspectrum", "Weight", "Levels"), rows, (0,))


def _submatrices(lines: NetworkLines, _: LineLimits) -> str:
    rows = (
        [name, "  ".join(f"{b.size} [{_fz(b)}]" for b in blocks)]
        for name, blocks in _by_subspectrum(lines).items()
    )
    return _table(("Subspectrum", "Size [total Fz]"), rows, (0, 1))


def _combinations(lines: NetworkLines, _: LineLimits) -> str:
    def ket(block: Block, state: int) -> str:
        if max(block.term.twice_spins) == min(block.term.twice_spins) == 1:
            return "".join("α" if m > 0 else "β" for m in block.term.m[:, state])
        return f"|{' '.join(half_integer(2 * m) for m in block.term.m[:, state])}⟩"

    def rows() -> Iterator[list[str]]:
        for block in lines.network.basis.blocks:
            for column in range(block.size):
                if scipy.sparse.issparse(block.functions):
                    function = scipy.sparse.csc_array(block.functions)[:, [column]]
                    terms = (
                        f"{c:+.4f} {ket(block, s)}"
                        for s, c in zip(function.indices, function.data, strict=True)
                        if abs(c) > 1e-9
                    )
                    text = " ".join(terms)
                else:
                    text = ket(block, block.functions[column])
                yield [_subspectrum(lines, block), _fz(block), text]

    return _table(("Subspectrum", "Fz", "Function"), rows(), (0, 2))


def _first_levels(lines: NetworkLines) -> Floats:
    return np.cumsum([1, *(block.size for block in lines.network.basis.blocks)])


def _eigenvalues(lines: NetworkLines, _: LineLimits) -> str:
    per_block = zip(lines.network.basis.blocks, lines.exact.energies_hz, _first_levels(lines), strict=False)
    rows = (
        [str(first + i), _subspectrum(lines, block), _fz(block), f"{energy:.4f}"]
        for block, energies, first in per_block
        for i, energy in enumerate(energies)
    )
    return _table(("Level", "Subspectrum", "Fz", "Energy [Hz]"), rows, (1,))


def daisy_intensities(lines: NetworkLines) -> Floats:
    return lines.transitions.intensity / lines.network.basis.unit_intensity


def _transitions(lines: NetworkLines, limits: LineLimits) -> str:
    def rows() -> Iterator[list[str]]:
        basis, first, line = lines.network.basis, _first_levels(lines), 0
        shown, intensity = within(lines, limits), daisy_intensities(lines)
        for pair, kept in zip(basis.pairs, lines.exact.kept, strict=True):
            name = _subspectrum(lines, basis.blocks[pair.upper])
            for lower, upper in zip(*np.divmod(kept, pair.shape[1]), strict=True):
                if shown[line]:
                    levels = str(first[pair.upper] + upper), str(first[pair.lower] + lower)
                    yield [name, *levels, f"{lines.sticks.hz[line]:.4f}", f"{intensity[line]:.4f}"]
                line += 1

    return _table(("Subspectrum", "Upper level", "Lower level", "Frequency [Hz]", "Intensity"), rows(), (0,))


def _line_list(lines: NetworkLines, limits: LineLimits, merged: bool) -> str:
    kept = np.flatnonzero(within(lines, limits))
    kept = kept[np.argsort(-lines.sticks.hz[kept])]
    hz, intensity = lines.sticks.hz[kept], daisy_intensities(lines)[kept]
    if merged and len(hz):
        starts = np.flatnonzero(np.diff(hz, prepend=np.inf) < -_DEGENERATE_HZ)
        hz, intensity = hz[starts], np.add.reduceat(intensity, starts)
    rows = ([str(i), f"{f:.4f}", f"{a:.4f}"] for i, (f, a) in enumerate(zip(hz, intensity, strict=True), 1))
    return _table(("Line", "Frequency [Hz]", "Intensity"), rows)


_SECTIONS: dict[Section, tuple[str, Callable[[NetworkLines, LineLimits], str]]] = {
    "symmetry": ("Symmetry data", _symmetry),
    "subspectra": ("Subspectra", _subspectra),
    "submatrices": ("Size of submatrices", _submatrices),
    "combinations": ("Linear combinations", _combinations),
    "eigenvalues": ("Eigenvalues", _eigenvalues),
    "transitions": ("Transitions and energy levels", _transitions),
    "lines_before": ("Frequencies before degeneracy", lambda lines, limits: _line_list(lines, limits, False)),
    "lines_after": ("Frequencies after degeneracy", lambda lines, limits: _line_list(lines, limits, True)),
}
SIMULATION_SECTIONS = {section: title for section, (title, _) in _SECTIONS.items()}
