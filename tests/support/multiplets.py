"""Spectra whose multiplets are known, and how an analysis of one is marked."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from spinloom.model.acquisition import Acquisition
from spinloom.model.multiplet_system import system_from_multiplets
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.simulation.simulate import simulate
from support import full_matrix

_SAME_PPM = 0.005
_HIDDEN_HZ = 2.6, 6.0  # a name may leave out couplings up to its linewidth, within these bounds


@dataclass(frozen=True)
class Proton:
    """Where its record does not tell it from its twin, it has the shifts of both."""

    ppm: tuple
    count: int
    couplings: tuple  # of (the partner's place in the list or None, its count, |J|, the tolerance)
    is_exchangeable: bool = False


def protons_of(system, tolerance_hz=lambda fragment, coupling: 0.8, shifts=None):
    spins = [(f, s) for f in system.fragments for s in f.spins if s.isotope == "1H" and not s.disabled]
    place = {(f.name, s.name): n for n, (f, s) in enumerate(spins)}
    return [
        Proton(
            shifts(s) if shifts else (s.shift.value / (system.mhz if s.unit == "hz" else 1),),
            s.count,
            tuple(
                (place.get((f.name, name)), f.spin(name).count, abs(c.j_hz.value), tolerance_hz(f, c))
                for c in f.couplings
                if s.name in c.between
                for name in set(c.between) - {s.name}
            ),
            s.is_exchangeable,
        )
        for f, s in spins
    ]


def _has_pattern(row, proton, members, protons):
    """Every coupling that is named is there, and none is left out that the lines could not hide."""
    left = [
        (j_hz, tolerance_hz, (other is not None and protons[other].is_exchangeable) or proton.is_exchangeable)
        for other, count, j_hz, tolerance_hz in proton.couplings
        for _ in range(count)
        if other not in members or len(protons[other].ppm) > 1
    ]
    hidden_hz = np.clip(row.width_hz, *_HIDDEN_HZ)

    def explains(named, left):
        if not named:
            return all(
                may_lack or j_hz - tolerance_hz / 2 < hidden_hz for j_hz, tolerance_hz, may_lack in left
            )
        return any(
            abs(named[0] - j_hz) < tolerance_hz + 0.15 * row.width_hz
            and explains(named[1:], left[:k] + left[k + 1 :])
            for k, (j_hz, tolerance_hz, _) in enumerate(left)
            if left[k] not in left[:k]
        )

    return explains(row.j_hz, left)


def marked(rows, protons, mhz):
    """Counts of what is right and wrong, and a few words on each fault."""
    counts, faults = Counter(), []

    def row_at(ppm):
        inside = [n for n, r in enumerate(rows) if r.region_ppm[0] - 0.003 < ppm < r.region_ppm[1] + 0.003]
        return min(inside, key=lambda n: abs(rows[n].shift - ppm), default=None)

    members = [[k for k, p in enumerate(protons) if n in map(row_at, p.ppm)] for n in range(len(rows))]
    for n, row in enumerate(rows):
        own = [protons[k] for k in members[n]]
        shifts = [(ppm, p.count / len(p.ppm)) for p in own for ppm in p.ppm if row_at(ppm) == n]
        if not row.nuclei and all(p.is_exchangeable for p in own):
            continue
        counts["multiplets"] += 1
        if row.nuclei != round(sum(count for _, count in shifts)):
            counts["wrong nuclei"] += 1
            faults.append(f"{row.shift:.3f} has {row.nuclei} nuclei ({row.area:.2f}; {row.note})")
        if row.is_first_order and own:
            is_one = np.ptp([ppm for ppm, _ in shifts]) < _SAME_PPM
            is_right = is_one and any(_has_pattern(row, p, members[n], protons) for p in own)
            counts["named"] += 1
            counts["wrong names"] += not is_right
            true = [
                [round(j, 1) for _, count, j, _ in p.couplings if j > 1 for _ in range(count)] for p in own
            ]
            faults += [f"{row.shift:.3f} {row.name} {np.round(row.j_hz, 1)} for {true}"] * (not is_right)
    links = {}
    for fragment in system_from_multiplets(rows, mhz).fragments:
        counts["invented spins"] += sum(spin.disabled for spin in fragment.spins)
        for coupling in fragment.couplings:
            ends = [fragment.spin(name) for name in coupling.between]
            if not any(spin.disabled for spin in ends):
                links[tuple(sorted(row_at(spin.shift.value) for spin in ends))] = coupling.j_hz.value
    true = {
        (a, b): [
            (j, tol) for k in members[a] for other, _, j, tol in protons[k].couplings if other in members[b]
        ]
        for a, b in combinations(range(len(rows)), 2)
    }
    counts["true links"] += sum(any(j > 3 for j, _ in each) for each in true.values())
    for (a, b), j_hz in links.items():
        if a != b:
            is_right = any(j > 0.3 and abs(j - j_hz) < tolerance + 0.7 for j, tolerance in true[a, b])
            counts["links"] += 1
            counts["wrong links"] += not is_right
            faults += [f"link {rows[a].shift:.3f}-{rows[b].shift:.3f} {j_hz:.1f} Hz"] * (not is_right)
    return counts, faults


def _parts(rng):
    """Pieces of molecules, as (range of shifts, count) and couplings."""
    u = rng.uniform
    free, ortho, meta = u(6.4, 7.6), u(7.2, 8.8), u(1.2, 2.6)
    aromatic, methyl, middle, by_oxygen = (6.7, 8.3), (0.8, 1.4), (1.4, 2.9), (3.2, 4.6)
    benzo = {
        (0, 1): u(7.5, 8.6),
        (1, 2): u(7, 7.6),
        (2, 3): u(7.5, 8.6),
        (0, 2): u(1, 1.9),
        (1, 3): u(1, 1.9),
    }
    para, phenyl = [(u(*aromatic),) * 2 for _ in range(2)], [(u(*aromatic),) * 2 for _ in range(3)]
    ring = {(0, 2): ortho, (1, 3): ortho, (0, 1): meta, (2, 3): u(1.2, 2.6), (0, 3): 0.5, (1, 2): 0.5}
    abx = {(0, 1): -u(11, 18), (0, 2): u(2.5, 6), (1, 2): u(6, 11)}
    return [
        ([((2.2, 4.4), 2), (methyl, 3)], {(0, 1): u(6.9, 7.7)}),
        ([((2.2, 5.2), 1), (methyl, 6)], {(0, 1): u(6.1, 7.1)}),
        ([(by_oxygen, 2), ((1.5, 2), 2), (methyl, 3)], {(0, 1): free, (1, 2): u(7.2, 7.6)}),
        ([((2.4, 4.2), 1), ((2.4, 4.2), 1), ((3.5, 5.4), 1)], abx),
        ([(middle, 1), (middle, 1), ((2.5, 4.6), 1), (methyl, 3)], abx | {(2, 3): free}),
        (
            [((5.8, 6.8), 1), ((5, 6.4), 1), ((5, 6), 1)],
            {(0, 1): u(16.5, 17.8), (0, 2): u(10, 11), (1, 2): 1.3},
        ),
        ([((6.2, 7.1), 1), ((5.6, 6.4), 1), ((1.7, 2), 3)], {(0, 1): u(15, 16), (0, 2): free, (1, 2): -1.7}),
        ([(aromatic, 1)] * 4, benzo | {(0, 3): 0.5}),
        ([(aromatic, 1)] * 3, {(0, 1): ortho, (1, 2): meta, (0, 2): 0.4}),
        ([(para[0], 1)] * 2 + [(para[1], 1)] * 2, ring),
        (
            [(phenyl[0], 1)] * 2 + [(phenyl[1], 1)] * 2 + [(phenyl[2], 1)],
            ring | {(2, 4): 7.4, (3, 4): 7.4, (0, 4): 1.2, (1, 4): 1.2},
        ),
        ([((2, 4), 3)], {}),
        ([((3.5, 5.3), 2)], {}),
    ]


def drawn(seed):
    """Two to four such pieces in CDCl3, with uneven shims and integrals, water, TMS and a stray line."""
    rng = np.random.default_rng([seed, 16])
    mhz, parts, fragments = float(rng.choice([300, 400, 500, 600])), _parts(rng), []
    for n in rng.choice(len(parts), rng.integers(2, 5), replace=False):
        spins = tuple(
            Spin(str(k), Parameter(rng.uniform(*ends)), count=count)
            for k, (ends, count) in enumerate(parts[n][0])
        )
        couplings = tuple(Coupling((str(a), str(b)), Parameter(j)) for (a, b), j in parts[n][1].items())
        width_hz, weight = Parameter(rng.uniform(0.5, 1.3)), Parameter(rng.uniform(0.92, 1.05))
        fragments.append(Fragment(str(n), spins, couplings, weight, width_hz))
    system = SpinSystem(tuple(fragments), mhz)
    hz = np.arange(-0.5 * mhz, 9 * mhz, 0.15)
    curve = simulate(system).curve(hz)
    curve *= sum(f.weight.value * s.count for f in fragments for s in f.spins) / np.trapezoid(curve, hz)
    others = (
        (7.26, 1.2, 0.8),
        (rng.uniform(1.54, 1.65), 1.5, 3.0),
        (0, 1, 0.8),
        (rng.uniform(0.5, 8), 0.25, 1),
    )
    for ppm, most, width_hz in others:
        curve += full_matrix.lorentzians(
            hz, np.array([ppm * mhz]), np.array([rng.uniform(0, most)]), width_hz
        )
    offsets_hz = np.polyval([*rng.normal(0, 0.45, 4), 0], np.linspace(-1, 1, 21))
    curve = np.mean([np.interp(hz - offset_hz, hz, curve) for offset_hz in offsets_hz], axis=0)
    curve += rng.normal(0, 10 ** rng.uniform(-4, -2.7) * curve.max(), len(hz))
    return replace(Spectrum(hz, curve, mhz, "1H"), acquisition=Acquisition(solvent="CDCl3")), protons_of(
        system
    )


def spectrum_of(spins, couplings_hz, mhz=400.0):
    """`spins` maps a letter to its shift and count, and `couplings_hz` two letters to their J."""
    fragment = Fragment(
        "molecule",
        tuple(Spin(name, Parameter(ppm), count=count) for name, (ppm, count) in spins.items()),
        tuple(Coupling(tuple(pair), Parameter(j_hz)) for pair, j_hz in couplings_hz.items()),
    )
    hz = np.arange(0.5 * mhz, 5 * mhz, 0.15)
    curve = simulate(SpinSystem((fragment,), mhz)).curve(hz)
    return Spectrum(hz, curve + np.random.default_rng(0).normal(0, 3e-4 * curve.max(), len(hz)), mhz, "1H")
