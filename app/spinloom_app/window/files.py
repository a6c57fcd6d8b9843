"""Opening whatever the user brings, and saving the project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit

from spinloom.errors import (
    MissingFieldError,
    MissingUnitError,
    NotSpectrumError,
    SpinloomError,
    UnreadFormatError,
    located,
)
from spinloom.io.project_file import SUFFIX, load_project, save_project
from spinloom.io.spectra.datasets import open_datasets
from spinloom.io.systems.files import is_nmredata, is_system_file, nmredata_in, read_system
from spinloom.io.systems.pasted import parse_pasted
from spinloom.io.systems.regions import REGION_FILES
from spinloom.io.systems.structures import is_structure_file, read_structure
from spinloom.io.text.archives import is_zip
from spinloom.io.text.decoding import read_text
from spinloom.model.isotopes import isotope_table
from spinloom.model.project import Project
from spinloom.model.spectrum import Dataset
from spinloom.model.spin_system import SpinSystem
from spinloom.model.structure import Structure
from spinloom.model.ties import settled
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.state import settings
from spinloom_app.widgets.controls import Choice, Control, Field, label, row
from spinloom_app.widgets.forms import Prompt, ask
from spinloom_app.widgets.messages import file_to_save, question
from spinloom_app.workers.jobs import Job

_MOST_NOTES_IN_THE_BAR = 2


class Files:
    """Paths are opened one after the other, so that a spin system finds its spectrum's field."""

    def __init__(
        self, shell: Shell, import_regions: Callable[[Path], None], workspace: Callable[[], Workspace]
    ) -> None:
        self._shell, self._import_regions, self._workspace = shell, import_regions, workspace
        self._queue: list[Path] = []
        self._is_opening = False
        self._answers: dict[str, Any] = {}

    def open_paths(self, paths: Sequence[Path]) -> None:
        def rank(path: Path) -> int:
            if path.suffix.lower() == SUFFIX:
                return 0
            return 3 if path.name in REGION_FILES else 1 + (is_system_file(path) or is_structure_file(path))

        if {rank(path) for path in paths} == {1} and self._workspace().takes(paths):
            return
        if (molecules := [path for path in paths if rank(path) == 2]) and self._workspace().takes_molecules(
            molecules
        ):
            paths = [path for path in paths if path not in molecules]
        self._queue += sorted(paths, key=rank)
        if not self._is_opening:
            self._next()

    def _next(self) -> None:
        self._is_opening = bool(self._queue)
        if not self._queue:
            self._answers = {}
            return
        path = self._queue.pop(0)
        self._shell.tell(f"Opening {path.name}…")
        if path.suffix.lower() == SUFFIX:
            self._is_opening = False
            rest, self._queue = self._queue, []
            self.replace_project(lambda: load_project(path), path, lambda: self.open_paths(rest))
        elif path.name in REGION_FILES:
            self._import_regions(path)
            self._next()
        elif is_structure_file(path):
            self._open_structure(path)
        elif is_system_file(path):
            self._open_system(path, self._next)
        else:
            self._open_spectra(path)

    def _open_structure(self, path: Path) -> None:
        """NMReDATA gives its spin system, and its structure too if that can be used."""
        is_handed_on = False

        def read(_: Job) -> tuple[Structure | None, bool]:
            with located(path):
                has_system = path.is_file() and is_nmredata(read_text(path))
            try:
                return read_structure(path), has_system
            except SpinloomError:
                if not has_system:
                    raise
                return None, True

        def done(found: tuple[Structure | None, bool]) -> None:
            nonlocal is_handed_on
            structure, is_handed_on = found
            if is_handed_on:
                self._open_system(path, self._next, structure=structure)
            else:
                self._shell.document.edit("Open structure", lambda project: project.with_structure(structure))
                self._shell.document.inputs.append(path)
                self._shell.show_workspace("Fit")
                self._shell.tell(f"Opened {path.name}.")
                settings.add_recent(path)

        self._shell.workers.start(read, done, ended=lambda: None if is_handed_on else self._next())

    def _open_spectra(self, path: Path, is_declined: bool = False) -> None:
        """`is_declined` says that the user would not give what some of the files lack."""
        answers, asking = dict(self._answers), list[object]()

        def read(job: Job) -> tuple[list[Dataset], list[str], bool]:
            found = open_datasets(path, cancel=job.cancel, must_ask=not is_declined, **answers)
            return *found, is_zip(path) and bool(nmredata_in(path))

        def done(found: tuple[list[Dataset], list[str], bool]) -> None:
            datasets, complaints, is_record = found
            lacks_nucleus = any(dataset.spectrum.nucleus is None for dataset in datasets)
            if lacks_nucleus and "nucleus" not in answers and not is_declined:
                asking.append(self._ask(path, {}))
                return
            self._shell.document.edit(f"Open {datasets[0].name}", lambda project: project.adding(datasets))
            settings.add_recent(path)
            more = f" and {len(datasets) - 1} more" if datasets[1:] else ""
            self._shell.tell(f"Opened {datasets[0].name}{more}. Phase: {datasets[0].described()['Phase']}.")
            warnings = [f"{dataset.name}: {text}" for dataset in datasets for text in dataset.warnings]
            self._report([*(f"Skipped {text}" for text in complaints), *warnings])
            if is_record and not self._shell.project.system.fragments:
                asking.append(path)
                self._open_system(path, self._next)

        def failed(error: SpinloomError) -> None:
            rows: dict[str, tuple[str, Control]] = {"mhz": ("Frequency [MHz]", Field())}
            if isinstance(error, MissingUnitError):
                rows["unit"] = "Unit of the axis", Choice({"ppm": "ppm", "hz": "Hz"})
            if isinstance(error, MissingFieldError | MissingUnitError) and not is_declined:
                asking.append(self._ask(path, rows))
            elif (
                is_zip(path)
                and isinstance(error, NotSpectrumError)
                and not self._shell.project.system.fragments
            ):
                asking.append(path)
                self._open_system(path, self._next, error)
            else:
                self._shell.complain(str(error))

        self._shell.workers.start(read, done, failed=failed, ended=lambda: None if asking else self._next())

    def _report(self, notes: list[str]) -> None:
        """A few fit in the message bar; more get a list, so that none goes unseen."""
        if len(notes) > _MOST_NOTES_IN_THE_BAR:
            listing = QPlainTextEdit("\n\n".join(notes), readOnly=True)
            prompt = Prompt(self._shell.window, "Notes on the Opened Files", lambda: None, listing)
            prompt.resize(640, 380)
            prompt.show()
        elif notes:
            self._shell.complain(" ".join(notes))

    def _ask(self, path: Path, rows: dict[str, tuple[str, Control]]) -> object:
        """The answers also serve the other files that were opened with this one."""
        system = self._shell.project.system

        def apply(**answers: Any) -> None:
            replace(system, mhz=answers.get("mhz"))  # checks it
            self._answers |= answers
            self._open_spectra(path)

        values = {"nucleus": system.nucleus} | ({"mhz": system.mhz} if "mhz" in rows else {})
        rows["nucleus"] = "Nucleus", Choice({name: name for name in isotope_table()})
        prompt = ask(self._shell.window, "Open Spectrum", rows, apply, f"{path.name} does not say:", **values)
        is_collection = path.is_dir() or is_zip(path)
        prompt.rejected.connect(lambda: self._open_spectra(path, True) if is_collection else self._next())
        return prompt

    def open_systems(self, paths: Sequence[Path]) -> None:
        """Whatever their names."""
        for path in paths[:1]:
            self._open_system(path, None)

    def _open_system(
        self,
        path: Path,
        ended: Callable[[], None] | None,
        refusal: SpinloomError | None = None,
        structure: Structure | None = None,
    ) -> None:
        """`refusal` is why the file was no spectrum; it is shown if the file is no spin system either."""
        warnings: list[str] = []

        def done(system: SpinSystem) -> None:
            self.use_system(system, path, structure)
            self._report(warnings)

        def failed(error: SpinloomError) -> None:
            if isinstance(error, UnreadFormatError):
                self.ask_pasted_system(str(error))
            else:
                self._shell.complain(str(refusal or error))

        self._shell.workers.start(
            lambda _: read_system(path, warnings.append), done, failed=failed, ended=ended
        )

    def ask_pasted_system(self, reason: str = "") -> None:
        shifts = QPlainTextEdit(placeholderText="H1  4.12  2\nH2  1.26  3")
        couplings = QPlainTextEdit(placeholderText="H1  H2  7.1")
        unit = Choice({"ppm": "ppm", "hz": "Hz"})

        def apply() -> None:
            nucleus = self._shell.project.system.nucleus
            self.use_system(
                parse_pasted(shifts.toPlainText(), couplings.toPlainText(), unit.value(), nucleus)
            )

        heading = row(label("Name, shift and number of spins"), None, unit)
        parts = (
            label(reason, wrap=True),
            heading,
            shifts,
            label("Two names and their coupling in Hz"),
            couplings,
        )
        Prompt(self._shell.window, "Paste Shifts and Couplings", apply, *parts).open()

    def use_system(
        self, system: SpinSystem, path: Path | None = None, structure: Structure | None = None
    ) -> None:
        def apply(mhz: float | None) -> None:
            imported = settled(self._shell.project.with_system(replace(system, mhz=mhz)).system)
            imported = replace(
                imported, regions_ppm=imported.regions_ppm or self._shell.project.system.regions_ppm
            )
            self._shell.document.edit(
                "Import spin system",
                lambda p: p.with_structure(structure or p.structure).with_system(imported),
            )
            self._shell.tell(f"Opened {path.name}." if path else "")
            self.frame_system()
            if path is not None:
                settings.add_recent(path)
                # Our own TOML is a document that the user may save again; other formats would lose much.
                self._shell.document.inputs += [path] * (path.suffix.lower() != ".toml")

        if mhz := system.mhz or self._shell.project.system.mhz:
            apply(mhz)
        else:
            ask(
                self._shell.window,
                "Open Spin System",
                {"mhz": ("Frequency [MHz]", Field())},
                apply,
                "The file does not say:",
            )

    def frame_system(self) -> None:
        system = self._shell.project.system
        if self._shell.spectrum is not None and system.mhz:
            spins = (
                spin for fragment in system.fragments for spin in fragment.spins if system.is_observed(spin)
            )
            self._shell.canvas.zoom_around([system.shift_hz(spin) / system.mhz for spin in spins])

    def replace_project(
        self, make: Callable[[], Project], path: Path | None = None, then: Callable[[], object] = lambda: None
    ) -> None:
        """Reads first and asks second, so that neither a bad file nor an edit in between loses work."""

        def show(project: Project) -> None:
            self._shell.document.reset(project, path)
            self._shell.canvas.reset()
            self.frame_system()
            if path is not None:
                settings.add_recent(path)
            then()

        self._shell.workers.start(lambda _: make(), lambda project: self.when_saved(lambda: show(project)))

    def when_saved(self, then: Callable[[], object]) -> None:
        """Goes on once unsaved work has been saved or given up."""
        document = self._shell.document
        if not document.is_modified or document.project.is_empty:
            then()
            return
        answer = question(
            self._shell.window, "Unsaved Work", "The project has unsaved changes.", "Save", "Discard"
        )
        if answer == "Save":
            self.save(then=lambda: self.when_saved(then))
        elif answer == "Discard":
            then()

    def save(self, choose: bool = False, then: Callable[[], object] = lambda: None) -> None:
        document = self._shell.document
        path, project = None if choose else document.path, document.project
        name = document.path.stem if document.path else project.dataset.name if project.dataset else "project"
        if not (
            path := path
            or file_to_save(self._shell.window, "Save Project", name, spinloom="Spinloom project")
        ):
            return
        if path.suffix.lower() != SUFFIX:
            path = path.with_name(path.name + SUFFIX)
            if path.exists() and not question(
                self._shell.window, "Save Project", f"{path.name} exists.", "Replace"
            ):
                return
        target, generation = path, document.generation

        def done(_: None) -> None:
            if document.generation == generation:
                document.mark_saved(project, target)
            settings.add_recent(target)
            self._shell.tell(f"Saved {target}")
            then()

        self._shell.workers.start(lambda _: save_project(project, target), done, must_finish=True)
