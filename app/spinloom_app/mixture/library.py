"""Dialogs for the library of compounds: choosing from it, and saving a fit to it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit

from spinloom.errors import SpinloomError
from spinloom.io.compounds import library
from spinloom.io.compounds.reading import import_folder, of_system
from spinloom.model.mixture import Compound
from spinloom.model.project import Project
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Control, Field, button, label, optional_number, row
from spinloom_app.widgets.forms import Prompt, ask
from spinloom_app.widgets.messages import folder_to_open, question
from spinloom_app.widgets.table import Table
from spinloom_app.workers.jobs import Job

Listing = tuple[list[Compound], list[str]]  # with what went wrong


def present_compound(project: Project, name: str = "") -> Compound:
    """The spin system of the Fit workspace."""
    solvent = project.options.solvent or (project.result.solvent if project.result else None)
    return of_system(project.system, name, project.structure, solvent, "your own fit")


class LibraryDialog(Prompt):
    def __init__(self, shell: Shell, add: Callable[[Sequence[Compound]], object]) -> None:
        self._shell, self._add = shell, add
        self._all: list[Compound] = []
        self._shown: list[Compound] = []
        self.search = QLineEdit(
            placeholderText="A name, or metabolite, solvent or standard", clearButtonEnabled=True
        )
        self.table, self.status = Table(by_rows=True), label(wrap=True)
        tools = row(
            button("Import Folder…", self._import, "NMReDATA or GISSMO files"),
            button("Remove", self._remove, "From your own compounds"),
            None,
        )
        super().__init__(
            shell.window,
            "Library of Compounds",
            self._take,
            self.search,
            self.table,
            tools,
            self.status,
            ok="Add",
        )
        self.search.textChanged.connect(self._fill)
        self.table.doubleClicked.connect(self.accept)
        self.resize(620, 480)
        self._load(lambda _: None)

    def _load(self, first: Callable[[Callable[[str], object]], object]) -> None:
        def work(_: Job) -> Listing:
            notes: list[str] = []
            first(notes.append)
            return library.compounds(notes.append), notes

        def done(listing: Listing) -> None:
            self._all, notes = listing
            self.status.setText(" ".join(notes[:3]) + f" And {len(notes) - 3} more." * (len(notes) > 3))
            self.status.setToolTip("\n".join(notes))
            self._fill()

        job = self._shell.workers.start(
            work, done, failed=lambda error: self.complain(str(error)), must_finish=True
        )
        self.finished.connect(job.drop)

    def _fill(self) -> None:
        self._shown = library.search(self.search.text(), self._all)
        rows = [[c.name, f"{c.molar_mass or ''}", c.solvent or "", c.source] for c in self._shown]
        self.table.show_rows(("Name", "g/mol", "Solvent", "Source"), rows)
        self.table.choose_rows([0] if self.search.text() else [])

    @property
    def _chosen(self) -> list[Compound]:
        return [self._shown[number] for number in self.table.chosen_rows()]

    def _take(self) -> None:
        if not self._chosen:
            raise SpinloomError("Choose one or more rows; Ctrl+click chooses several.")
        self._add(self._chosen)

    def _import(self) -> None:
        if folders := folder_to_open(self, "Import a Folder of NMReDATA or GISSMO Files"):
            self._load(lambda warn: import_folder(folders[0], warn))

    def _remove(self) -> None:
        names = [compound.name for compound in self._chosen]
        if names and question(
            self, "Remove", f"Remove {', '.join(names)} from your library for good?", "Remove"
        ):
            self._load(lambda _: list(map(library.remove, names)))


def ask_saving(shell: Shell) -> None:
    project = shell.project

    def apply(name: str, molar_mass: float | None) -> None:
        if not name:
            raise SpinloomError("Give it a name.")
        if library.is_own(name) and not question(
            shell.window, "Replace", f"Your library has {name} already.", "Replace"
        ):
            return

        def work(_: Job) -> None:
            compound = present_compound(project, name)
            library.save(replace(compound, molar_mass=molar_mass or compound.molar_mass), replaces=True)

        shell.workers.start(work, lambda _: shell.tell(f"Saved {name} to your library."), must_finish=True)

    rows: dict[str, tuple[str, Control]] = {
        "name": ("Name", Field(str.strip)),
        "molar_mass": (
            "Molar mass [g/mol]",
            Field(optional_number, hint="from the structure" * bool(project.structure)),
        ),
    }
    ask(shell.window, "Save to Library", rows, apply, name=project.system.fragments[0].name)
