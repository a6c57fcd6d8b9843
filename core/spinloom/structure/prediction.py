"""A structure's spin system, with the uncertainty of each shift and coupling."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, count
from string import ascii_lowercase

import numpy as np
from rdkit import Chem

from spinloom.cancel import CancelToken
from spinloom.model import keys, ties
from spinloom.model.keys import Key, pair_key
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.results import Estimate, Prediction
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.structure import ShiftSource, Structure
from spinloom.structure.charges import has_strong_acid, increments, neutral_relative
from spinloom.structure.conformers import Ensemble, ensemble_of
from spinloom.structure.couplings import LEAST_HZ, predicted_couplings
from spinloom.structure.equivalence import Likeness
from spinloom.structure.exchangeable import exchangeable_protons
from spinloom.structure.network import predicted_shifts
from spinloom.structure.other_predictors import check_given, csp5_shifts, given_shifts
from spinloom.structure.reading import NUMBER, Molecule, components, molecule_of

DEFAULT_MHZ = 400.0
_ISOTOPES = {"H": "1H", "F": "19F", "P": "31P"}
_APART_PPM = 10.0  # between heteronuclei that differ, so that they do not act as equivalent
_OPEN_STEREO_PPM, _OPEN_STEREO_HZ = 0.1, 2.0  # further standard deviations
# The network has learnt from molecules in vacuum and in chloroform, so elsewhere it errs by so much more.
_SOLVENT_PPM = {
    None: 0.05,
    "CDCl3": 0.0,
    "CD2Cl2": 0.02,
    "D2O": 0.17,
    "C6D6": 0.3,
    "toluene-d8": 0.3,
    "pyridine-d5": 0.3,
}
_OTHER_SOLVENT_PPM = 0.08
_EXCHANGE_WIDTH_HZ = 4.0


def predict(
    structure: Structure,
    solvent: str | None = None,
    mhz: float = DEFAULT_MHZ,
    cancel: CancelToken | None = None,
    source: ShiftSource = ShiftSource(),
) -> Prediction:
    """`solvent` is one of our names. Each part of a salt that has a C–H becomes a fragment."""
    sds: dict[Key, float] = {}
    fragments, warnings, groups = [], [], map(str, count(1))
    exchanging: list[Key] = []
    check_given(parts := components(structure), source.given)
    has_acid = has_strong_acid(molecule_of(structure))
    for index, molecule in enumerate(parts):
        ensemble = ensemble_of(molecule, cancel)
        builder = _Builder(ensemble, solvent, has_acid, source, groups)
        name = structure.name if not index else Chem.MolToSmiles(Chem.RemoveHs(molecule))
        fragments.append(Fragment(name, builder.spins, builder.couplings, Parameter(1.0, index > 0)))
        sds |= {
            key._replace(fragment=index): sd * (mhz if key.kind == "shift" else 1)
            for key, sd in builder.sds.items()
        }
        exchanging += [Key("shift", index, (name,)) for name in builder.exchanging]
        if ensemble.has_open_stereo:
            warnings.append(
                "The drawing allows several stereoisomers, and the most stable is taken: draw the "
                "one that you have."
            )
        if builder.has_rotamers:
            warnings.append(
                "An amide may show two rotamers, and only the more stable is taken: expect a second "
                "set of signals."
            )
    system = SpinSystem(tuple(fragments), mhz)
    predicted = {key: keys.get(system, key) for key in sds}
    coupled = keys.put(system, {key: replace(p, prior=(p.value, sds[key])) for key, p in predicted.items()})
    system = uncoupled(coupled, exchanging)
    estimates = []
    for members in (members for members in ties.tie_classes(system) if members[0] in sds):
        value, sd = keys.get(system, members[0]).value, sds[members[0]]
        estimates.append(
            Estimate(tuple(members), keys.label(system, members[0]), value, value, sd, 1.96 * sd, status="ok")
        )
    ranks = Chem.CanonicalRankAtoms(molecule_of(structure), breakTies=False, includeChirality=False)
    return Prediction(
        structure, system, tuple(estimates), solvent, tuple(dict.fromkeys(warnings)), coupled, tuple(ranks)
    )


def uncoupled(system: SpinSystem, shifts: Collection[Key]) -> SpinSystem:
    """Without the couplings of the spins that have these shifts."""
    lost = (
        key
        for key in keys.all_keys(system)
        if key.kind == "j" and any(Key("shift", key.fragment, (name,)) in shifts for name in key.spins)
    )
    return keys.put(system, dict.fromkeys(lost, ABSENT))


class _Builder:
    """The spins and couplings of one molecule. `sds` are in ppm and Hz, under keys of fragment 0."""

    def __init__(
        self,
        ensemble: Ensemble,
        solvent: str | None,
        has_acid: bool,
        source: ShiftSource,
        groups: Iterator[str],
    ) -> None:
        self._molecule, self._has_acid = ensemble.molecule, has_acid
        self._likeness = Likeness(ensemble, has_acid or solvent == "D2O")
        self._exchangeable = exchangeable_protons(self._molecule, solvent)
        shifts = self._shifts(ensemble, solvent, source)
        given = given_shifts(self._molecule, shifts, source.given)
        partners = [a.GetIdx() for a in self._molecule.GetAtoms() if a.GetSymbol() in ("F", "P")]
        couplings = self._averaged(
            predicted_couplings(ensemble, [*shifts, *partners]), ensemble.has_open_stereo
        )
        nuclei = sorted(
            [*shifts, *(i for i in partners if any(i in pair for pair in couplings))], key=self._place
        )
        sets = self._equivalent_sets(nuclei, couplings)
        names, classes = self._names(sets), [self._likeness.of(members[0]) for members in sets]
        self.sds: dict[Key, float] = {}

        spins, group_of = (
            [],
            {kind: next(groups) for kind in dict.fromkeys(classes) if classes.count(kind) > 1},
        )
        for members, name, kind in zip(sets, names, classes, strict=True):
            symbol, is_proton = self._molecule.GetAtomWithIdx(members[0]).GetSymbol(), members[0] in shifts
            ppm = _APART_PPM * classes.index(kind)
            if is_proton:
                alike = [i for i in shifts if self._likeness.of(i) == kind]
                values = [given[i] for i in alike if i in given] or [shifts[i] for i in alike]
                ppm, self.sds[Key("shift", 0, (name,))] = np.mean(values, axis=0).tolist()
            spin = Spin(
                name,
                Parameter(round(ppm, 3), is_proton, group=group_of.get(kind)),
                "ppm",
                _ISOTOPES[symbol],
                len(members),
            )
            if members[0] in self._exchangeable:
                spin = replace(
                    spin,
                    width_hz=Parameter(_EXCHANGE_WIDTH_HZ),
                    j_ch_hz=Parameter(0.0, vary=False),
                    is_exchangeable=True,
                )
            spins.append(replace(spin, atoms=tuple(sorted({self._place(i)[0] for i in members}))))
        self.spins = tuple(spins)
        self.exchanging = [
            name
            for members, name in zip(sets, names, strict=True)
            if members[0] in self._exchangeable and not self._exchangeable[members[0]].is_coupled
        ]

        pairs = {
            (names[a], names[b]): couplings[pair]
            for a, b in combinations(range(len(sets)), 2)
            if (pair := (min(sets[a][0], sets[b][0]), max(sets[a][0], sets[b][0]))) in couplings
        }
        kinds = [kind for kind, _, _ in pairs.values()]
        group_of = {kind: next(groups) for kind in dict.fromkeys(kinds) if kinds.count(kind) > 1}
        self.couplings = tuple(
            Coupling(pair, Parameter(round(hz, 2), group=group_of.get(kind)))
            for pair, (kind, hz, _) in pairs.items()
        )
        self.sds |= {pair_key("j", 0, *pair): sd_hz for pair, (_, _, sd_hz) in pairs.items()}

    @property
    def has_rotamers(self) -> bool:
        ranks = Chem.CanonicalRankAtoms(self._molecule, breakTies=False)
        amides = self._molecule.GetSubstructMatches(
            Chem.MolFromSmarts("O=[CX3]-!@[NX3]([#6;!$(C=O)])[#6;!$(C=O)]")
        )
        return any(ranks[first] != ranks[second] for *_, first, second in amides)

    def _shifts(
        self, ensemble: Ensemble, solvent: str | None, source: ShiftSource
    ) -> dict[int, tuple[float, float]]:
        molecule = self._molecule
        further_ppm = np.hypot(
            _SOLVENT_PPM.get(solvent, _OTHER_SOLVENT_PPM), _OPEN_STEREO_PPM * ensemble.has_open_stereo
        )
        neutral, numbers = neutral_relative(ensemble)
        predicted = predicted_shifts(neutral)
        if source.predictor == "csp5":
            predicted |= {
                proton: value for proton, value in csp5_shifts(neutral).items() if proton in predicted
            }
        shifts, changes = {}, increments(molecule, self._has_acid, solvent == "D2O")
        for number, (ppm, sd_ppm) in predicted.items():
            if (proton := numbers.get(number)) is not None and molecule.GetAtomWithIdx(
                proton
            ).GetIsotope() < 2:
                change_ppm, doubt_ppm = changes[proton]
                shifts[proton] = ppm + change_ppm, float(np.linalg.norm([sd_ppm, further_ppm, doubt_ppm]))
        return shifts | {proton: (found.ppm, found.sd_ppm) for proton, found in self._exchangeable.items()}

    def _averaged(
        self, couplings: dict[tuple[int, int], tuple[float, float]], has_open_stereo: bool
    ) -> dict[tuple[int, int], tuple[str, float, float]]:
        """Over the pairs that are alike, and without the small ones: the pair's kind, its J and its s.d."""
        by_kind: dict[str, list[tuple[int, int]]] = {}
        for pair, (hz, _) in couplings.items():
            by_kind.setdefault(self._likeness.of(*pair) if hz else "", []).append(pair)
        found: dict[tuple[int, int], tuple[str, float, float]] = {}
        for kind, pairs in by_kind.items():
            hz, sd_hz = np.mean([couplings[pair] for pair in pairs], axis=0).tolist()
            if has_open_stereo and sd_hz > 0.5 and hz > 0:
                sd_hz = float(np.hypot(sd_hz, _OPEN_STEREO_HZ))
            found |= dict.fromkeys(pairs if abs(hz) >= LEAST_HZ else (), (kind, hz, sd_hz))
        return found

    def _equivalent_sets(
        self, nuclei: list[int], couplings: dict[tuple[int, int], tuple[str, float, float]]
    ) -> list[list[int]]:
        """Nuclei that are alike, and are coupled alike to every nucleus that is not."""
        sets: dict[object, list[int]] = {}
        for nucleus in nuclei:
            kind = self._likeness.of(nucleus)
            outer = (
                (other, couplings[pair][0])
                for other in nuclei
                if (pair := (min(nucleus, other), max(nucleus, other))) in couplings
                and self._likeness.of(other) != kind
            )
            sets.setdefault((kind, frozenset(outer)), []).append(nucleus)
        return list(sets.values())

    def _carrier(self, nucleus: int) -> Molecule:
        atom = self._molecule.GetAtomWithIdx(nucleus)
        return atom.GetNeighbors()[0] if atom.GetAtomicNum() == 1 else atom

    def _place(self, nucleus: int) -> tuple[int, int]:
        return self._carrier(nucleus).GetIntProp(NUMBER), nucleus

    def _names(self, sets: list[list[int]]) -> list[str]:
        """Such as H3, H5a and H5b, OH8 or F10, by the first atom that carries them."""
        stems = []
        for members in sets:
            symbol = self._carrier(members[0]).GetSymbol()
            is_proton = self._molecule.GetAtomWithIdx(members[0]).GetAtomicNum() == 1
            stems.append(f"{symbol * (symbol != 'C')}{'H' * is_proton}{self._place(members[0])[0]}")
        return [
            stem + ascii_lowercase[stems[:i].count(stem)] * (stems.count(stem) > 1)
            for i, stem in enumerate(stems)
        ]
