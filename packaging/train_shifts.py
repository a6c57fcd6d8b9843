"""Trains the network that predicts proton shifts. It needs PyTorch, and takes about a quarter of an hour.

python packaging/train_shifts.py DATA

DATA/shift-training holds two public sets, both under the MIT licence: - FF.sdf.gz and DFT8K.csv.gz, shifts by
DFT from CASCADE (Y. Guan, R. S. Paton et al., Chem. Sci. 12 (2021) 12012); - assigned298.json, measured
shifts from cheminfo-js/spectra. The network learns from the first and is then tuned on both. Molecules that
the benchmarks use are left out.
"""

import csv
import gzip
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from rdkit import Chem, rdBase

from spinloom.arrays import Floats
from spinloom.errors import SpinloomError
from spinloom.structure.conformers import ensemble_of
from spinloom.structure.descriptors import BOND_KINDS, Graph, Surroundings, graph_of
from spinloom.structure.network import ROUNDS, WEIGHTS_FILE, atom_states, outputs

WIDTH, READOUT = 112, (256, 128)
EPOCHS, TUNING_EPOCHS, FOLDS, BATCH = 60, 25, 5, 32
Weights = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sample:
    graph: Graph
    surroundings: Floats  # (protons, features), averaged over conformers
    ppm: Floats  # (protons,), NaN where not known
    is_measured: bool


def skeleton(molecule: Any) -> str:
    return Chem.MolToSmiles(Chem.RemoveHs(molecule), isomericSmiles=False)


def sample_of(
    molecule: Any, positions: Floats, populations: Floats, shifts: dict[int, float], is_measured: bool
) -> Sample:
    graph = graph_of(molecule)
    around = Surroundings(molecule, graph)
    features = np.tensordot(populations, [around.at(each) for each in positions], 1).astype(np.float32)
    ppm = np.array([shifts.get(i, np.nan) for i in graph.protons.tolist()], np.float32)
    for parent in np.flatnonzero(np.bincount(graph.parents) == 3):
        methyl = graph.parents == parent
        features[methyl], ppm[methyl] = features[methyl].mean(axis=0), ppm[methyl].mean()
    return Sample(graph, features, ppm, is_measured)


def calculated(folder: Path, left_out: set[str]) -> list[Sample]:
    shifts: dict[str, dict[int, float]] = {}
    with gzip.open(folder / "DFT8K.csv.gz", "rt") as table:
        for row in csv.DictReader(table):
            shifts.setdefault(row["mol_id"], {})[int(row["atom_index"])] = float(row["Shift"])
    with gzip.open(folder / "FF.sdf.gz") as file:
        molecules = [
            m for m in Chem.ForwardSDMolSupplier(file, removeHs=False) if m and skeleton(m) not in left_out
        ]
    return [
        sample_of(m, m.GetConformer().GetPositions()[None], np.ones(1), shifts[m.GetProp("_Name")], False)
        for m in molecules
        if m.GetProp("_Name") in shifts and len(graph_of(m).protons)
    ]


def measured(folder: Path, left_out: set[str]) -> dict[str, Sample]:
    samples = {}
    for entry in json.loads((folder / "assigned298.json").read_text()):
        molecule = Chem.MolFromMolBlock(entry["molfile"].replace("\\n", "\n"), removeHs=False)
        if molecule is None or skeleton(molecule) in left_out or len(Chem.GetMolFrags(molecule)) > 1:
            continue
        shifts = {i: signal["delta"] for signal in entry["assignment"] for i in signal["atomIDs"]}
        try:
            ensemble = ensemble_of(Chem.AddHs(molecule))
        except SpinloomError:
            continue
        if len(graph_of(ensemble.molecule).protons):
            sample = sample_of(ensemble.molecule, ensemble.positions, ensemble.populations, shifts, True)
            samples[skeleton(molecule)] = sample
    return samples


def new_weights(sample: Sample) -> Weights:
    shapes = {"atoms": (sample.graph.atoms.shape[1], WIDTH), "carbon": (WIDTH, READOUT[0]), "hidden": READOUT}
    shapes |= {"space": (sample.surroundings.shape[1], READOUT[0]), "out": (READOUT[1], 2)}
    for number in range(ROUNDS):
        shapes |= {f"{name} {number}": (WIDTH, WIDTH) for name in ("message", "self", "received", "update")}
        shapes[f"bond {number}"] = BOND_KINDS, WIDTH
    weights = {name: torch.randn(shape) * 0.6 / shape[0] ** 0.5 for name, shape in shapes.items()}
    weights |= {
        f"{n} bias": torch.zeros(s[1])
        for n, s in shapes.items()
        if n.split()[0] in ("atoms", "self", "carbon", "hidden", "out")
    }
    weights["out bias"] += torch.tensor([4.0, -1.5])
    return weights


def errors_of(weights: Weights, samples: Sequence[Sample]) -> tuple[Any, Any]:
    """For each known proton: the error in ppm, and the logarithm of the size that the network expects."""
    starts = np.cumsum([0, *(len(s.graph.atoms) for s in samples)])
    parts = [
        (
            s.graph.atoms,
            s.graph.neighbours + at,
            s.graph.bonds,
            s.graph.parents + at,
            s.surroundings,
            s.ppm,
            np.full(len(s.ppm), s.is_measured),
        )
        for s, at in zip(samples, starts, strict=False)
    ]
    atoms, neighbours, bonds, parents, around, ppm, is_measured = map(
        np.concatenate, zip(*parts, strict=True)
    )
    states = atom_states(weights, *map(torch.from_numpy, (atoms, neighbours, bonds)))
    found = outputs(weights, states[torch.from_numpy(parents)], torch.from_numpy(around))
    # The measured set does not say which proton of a CH2 is which.
    counts, predicted = np.bincount(parents)[parents], found[:, 0].detach().numpy()
    pairs = np.flatnonzero((counts == 2) & is_measured).reshape(-1, 2)
    crossed = pairs[np.diff(ppm[pairs])[:, 0] * np.diff(predicted[pairs])[:, 0] < 0]
    ppm[crossed] = ppm[crossed[:, ::-1]]
    known = torch.from_numpy(np.isfinite(ppm))
    return found[known, 0] - torch.from_numpy(ppm)[known], found[known, 1]


def trained(start: Weights, always: list[Sample], drawn: list[Sample], epochs: int, rate: float) -> Weights:
    """Each epoch has all of `always`, and as many of `drawn`."""
    weights, rng = (
        {name: value.clone().requires_grad_() for name, value in start.items()},
        np.random.default_rng(0),
    )
    optimiser = torch.optim.AdamW(weights.values(), rate, weight_decay=0.05, fused=True)
    size = len(always) * (1 + bool(drawn))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, epochs * (size // BATCH), pct_start=0.1)
    for _ in range(epochs):
        samples = always + [drawn[i] for i in rng.integers(len(drawn) or 1, size=size - len(always))]
        for batch in rng.permutation(size)[: size // BATCH * BATCH].reshape(-1, BATCH):
            error, log_size = errors_of(weights, [samples[i] for i in batch])
            loss = (error**2 + 0.02**2).sqrt().mean() + 0.02 * (
                error.detach().abs() / log_size.exp() + log_size
            ).mean()
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(list(weights.values()), 1.0)
            optimiser.step()
            schedule.step()
    return {name: value.detach() for name, value in weights.items()}


def calibration(errors: Floats, expected: Floats) -> Floats:
    """A floor in ppm and a factor, with which 1.96 standard deviations cover 95 % and are narrowest."""
    ratios = np.linspace(0, 0.3, 31)
    factors = np.array([np.quantile(np.abs(errors) / np.hypot(r, expected), 0.95) / 1.96 for r in ratios])
    best = np.argmin([np.mean(f * np.hypot(r, expected)) for r, f in zip(ratios, factors, strict=True)])
    return np.array([ratios[best] * factors[best], factors[best]])


def main(data: Path) -> None:
    torch.manual_seed(0)
    rdBase.DisableLog("rdApp.*")
    paths = [*data.glob("molecules/*/structure.mol"), *data.glob("gissmo-*/compound1.sdf")]
    left_out = {skeleton(m) for m in map(Chem.MolFromMolFile, map(str, paths)) if m}
    by_name = measured(data / "shift-training", left_out)
    real, by_dft = list(by_name.values()), calculated(data / "shift-training", left_out | by_name.keys())
    checked, by_dft = by_dft[::30], [sample for number, sample in enumerate(by_dft) if number % 30]
    base = trained(new_weights(real[0]), by_dft, [], EPOCHS, 2e-3)
    for name, samples in (("unseen DFT", checked), ("measured, before tuning", real)):
        print(f"{name}: mean error {errors_of(base, samples)[0].abs().mean():.3f} ppm", flush=True)
    folds = []
    for fold in range(FOLDS):
        rest = [sample for number, sample in enumerate(real) if number % FOLDS != fold]
        folds.append(
            torch.stack(errors_of(trained(base, rest, by_dft, TUNING_EPOCHS, 3e-4), real[fold::FOLDS]))
        )
    errors, log_sizes = torch.cat(folds, 1).numpy()
    floor_ppm, factor = found = calibration(errors, np.exp(log_sizes))
    within = np.mean(np.abs(errors) < np.hypot(floor_ppm, factor * np.exp(log_sizes)))
    print(
        f"measured, {len(real)} molecules in {FOLDS} folds: mean error {np.abs(errors).mean():.3f} "
        f"ppm; {within:.0%} within 1 s.d."
    )
    final: dict[str, Any] = {
        n: v.numpy().astype(np.float16) for n, v in trained(base, real, by_dft, TUNING_EPOCHS, 3e-4).items()
    }
    np.savez_compressed(
        Path(__file__).parent.parent / "resources/spinloom_resources" / WEIGHTS_FILE,
        calibration=found,
        **final,
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
