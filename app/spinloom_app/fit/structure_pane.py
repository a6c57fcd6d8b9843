"""The molecule beside the spectrum, and the commands that concern it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from spinloom.io.systems.structures import read_structure
from spinloom.model.drawing import Depiction
from spinloom.model.project import Project
from spinloom.model.results import FitResult, Prediction
from spinloom.model.structure import Structure
from spinloom.solvents.recognition import recognise
from spinloom_app.molecule.asking import ask_shifts, ask_structure, structure_text
from spinloom_app.molecule.view import MoleculeView
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.actions import Command, context_menu, offer
from spinloom_app.workers.jobs import Job, Lane

MENU = ("structure", "paste_structure", "analyse", "predict", "expected_shifts", "unpin", "remove_structure")


def _depicted(structure: Structure) -> Depiction:
    from spinloom.structure.depiction import depict  # RDKit takes long to import

    return depict(structure)


def _predicted(project: Project, job: Job) -> Prediction:
    from spinloom.structure.prediction import DEFAULT_MHZ, predict

    assert project.structure is not None
    solvent = project.options.solvent
    if project.dataset is not None:
        solvent = recognise(project.dataset.spectrum, solvent).solvent
    return predict(
        project.structure, solvent, project.system.mhz or DEFAULT_MHZ, job.cancel, project.analysis.shifts
    )


class StructurePane(MoleculeView):
    def __init__(self, shell: Shell, analyse: Callable[[], object], can_run: Callable[[], bool]) -> None:
        super().__init__()
        self._shell, self._lane = shell, Lane(shell.workers)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer_menu)
        self.hide()

        def has_structure() -> bool:
            return shell.project.structure is not None and can_run()

        shell.actions.add(
            Command(
                "structure",
                "&Structure…",
                self._ask,
                "hexagon-outline",
                "Ctrl+T",
                "Open a MOL file, or paste a SMILES",
                can_run,
                labelled=True,
            ),
            Command(
                "paste_structure",
                "Paste Structure",
                lambda: self.take(structure_text(QApplication.clipboard().mimeData())),
                shortcut="Ctrl+V",
                enabled=can_run,
            ),
            Command(
                "analyse",
                "&Analyse",
                analyse,
                "auto-fix",
                "F3",
                "Assign every proton of the structure, and fit shifts and couplings",
                lambda: has_structure() and shell.spectrum is not None,
                labelled=True,
            ),
            Command(
                "predict",
                "Predict Spin System",
                self._predict,
                tip="From the structure alone, without a fit",
                enabled=has_structure,
            ),
            Command(
                "expected_shifts",
                "Expected Shifts…",
                lambda: ask_shifts(shell),
                tip="Choose the predictor, or paste shifts from elsewhere",
                enabled=has_structure,
            ),
            Command(
                "unpin",
                "Unpin All Atoms",
                lambda: self._unpin(None),
                enabled=lambda: shell.project.analysis.pins,
            ),
            Command("remove_structure", "Remove Structure", lambda: self.use(None), enabled=has_structure),
        )

    def _ask(self) -> None:
        ask_structure(self._shell, self.use, lambda paths: self.take(paths[0]))

    def take(self, source: str | Path) -> None:
        if not str(source).strip():
            self._shell.complain("The clipboard holds no structure: copy it as a SMILES or as MOL text.")
            return
        self._shell.document.inputs += [source] if isinstance(source, Path) else []
        self._shell.workers.start(lambda _: read_structure(source), self.use)

    def use(self, structure: Structure | None) -> None:
        self._shell.document.edit(
            "Set structure" if structure else "Remove structure", lambda p: p.with_structure(structure)
        )
        if structure is not None:
            self._shell.tell(f"Read {structure.name}.")

    def _predict(self) -> None:
        project = self._shell.project

        def tell(prediction: Prediction) -> None:
            self._shell.tell("These shifts and couplings are predicted, not measured.")
            if prediction.warnings:
                self._shell.complain(" ".join(prediction.warnings))

        self._shell.compute(
            "Predict spin system",
            lambda current: (current.structure, current.system),
            lambda job: _predicted(project, job),
            lambda current, prediction: current.with_system(prediction.system),
            tell,
        )

    def _unpin(self, atom: int | None) -> None:
        settings = self._shell.project.analysis
        pins = tuple(pin for pin in settings.pins if atom not in (None, pin.atom))
        self._shell.document.set("Unpin", analysis=replace(settings, pins=pins))

    def _offer_menu(self, position: QPoint) -> None:
        menu, atom = context_menu(self), self.atom_at(position.toPointF())
        if any(pin.atom == atom for pin in self._shell.project.analysis.pins):
            menu.addAction(f"Unpin Atom {atom}", lambda: self._unpin(atom))
        offer(menu, MENU, self.mapToGlobal(position))

    def refresh(self, old: Project | None) -> None:
        structure = self._shell.project.structure
        self.setVisible(structure is not None)
        if old is None or old.structure != structure:
            self._lane.clear()
            self.show_molecule(None)
            if structure is not None:
                self._lane.submit(lambda _: _depicted(structure), self.show_molecule)

    def mark_for(self, result: FitResult | None) -> None:
        unsure: set[int] = set()
        if result is not None and result.verdict is not None:
            sure = {(key.fragment, *key.spins) for key in result.verdict.sure}
            spins = (
                (i, s)
                for i, f in enumerate(result.system.fragments)
                for s in f.spins
                if result.system.is_observed(s)
            )
            unsure = {atom for i, spin in spins if (i, spin.name) not in sure for atom in spin.atoms}
        self.mark(unsure, {pin.atom for pin in self._shell.project.analysis.pins})
