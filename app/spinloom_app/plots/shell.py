"""What the main window offers to a workspace, and what it expects of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMainWindow, QWidget

from spinloom.io.text.outputs import check_not_input
from spinloom.model.project import Project
from spinloom.model.spectrum import Spectrum
from spinloom.reports.report import Report
from spinloom_app.plots.canvas import FOOTROOM, Canvas
from spinloom_app.plots.view import ZOOM, Tool
from spinloom_app.state.document import Document
from spinloom_app.widgets.actions import Actions, Command
from spinloom_app.widgets.task_bar import TaskBar
from spinloom_app.workers.jobs import Job, Workers


@dataclass(frozen=True)
class Shell:
    window: QMainWindow
    document: Document
    workers: Workers
    canvas: Canvas
    actions: Actions
    tasks: TaskBar
    complain: Callable[[str], None]
    set_centre: Callable[[QWidget | None], None]  # in place of the canvas
    show_workspace: Callable[[str], None]
    show_output: Callable[[], None]  # unfolds the panel below

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def spectrum(self) -> Spectrum | None:
        return self.project.dataset.spectrum if self.project.dataset else None

    def tell(self, text: str) -> None:
        self.window.statusBar().showMessage(text, 8000)

    def write(self, path: Path | None, writer: Callable[[Path], object]) -> None:
        """On a worker; nothing happens without a path. What the project was read from is never replaced."""
        if path is None:
            return
        inputs = [*self.document.inputs, *(Path(entry.dataset.path) for entry in self.project.entries)]

        def work(_: Job) -> None:
            check_not_input(path, inputs)
            writer(path)

        self.workers.start(work, lambda _: self.tell(f"Saved {path}"), must_finish=True)

    def compute(
        self,
        label: str,
        inputs: Callable[[Project], object],
        work: Callable[[Job], Any],
        store: Callable[[Project, Any], Project],
        then: Callable[[Any], object] = lambda _: None,
    ) -> None:
        """Stores the work's result as one edit, unless the `inputs` have been edited in the meantime."""
        before = self.document.generation, inputs(self.project)

        def done(result: Any) -> None:
            if (self.document.generation, inputs(self.project)) != before:
                self.complain(f"{label}: The result is dropped, because its input has been edited since.")
            elif self.document.edit(label, lambda project: store(project, result)):
                then(result)

        self.tasks.run(label, work, done)

    def tool_command(self, tool: Tool, text: str, icon: str, shortcut: str = "", **fields: Any) -> Command:
        def is_chosen() -> bool:
            return self.canvas.view.tool.name == tool.name

        return Command(
            tool.name,
            text,
            lambda: self.canvas.toggle_tool(tool),
            icon,
            shortcut,
            tool.hint,
            checked=is_chosen,
            **fields,
        )


class Workspace(QObject):
    title = ""
    menu_title = ""
    panel_title = ""
    menu: tuple[str, ...] = ()  # names of actions
    toolbar: tuple[str, ...] = ()
    panel: QWidget  # on the right
    output: QWidget  # below
    footer: QWidget | None = None  # just under the canvas
    plot_menu: tuple[str, ...] = ()  # names of actions, for a right click on the canvas
    is_output_folded = False  # until it is wanted
    panel_width_px = 430
    default_tool = ZOOM
    footroom = FOOTROOM
    uses_canvas = True  # else the list of spectra and the display tools make way

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window)
        self.shell, self.document, self.canvas = shell, shell.document, shell.canvas
        self.is_active = False
        shell.document.changed.connect(lambda old, _: self.refresh(old) if self.is_active else None)

    def set_active(self, active: bool) -> None:
        self.is_active = active
        if active:
            self.refresh(None)
        else:
            self.withdraw()

    def add_commands(self, *commands: Command) -> None:
        """They work only while this workspace is on show, so that all can use the same keys."""
        self.shell.actions.add(*commands, only_while=lambda: self.is_active)

    def next_step(self) -> tuple[str, tuple[str, ...]]:
        """What the user would do next, and the names of the actions that do it."""
        if self.uses_canvas and self.shell.spectrum is None and self.shell.project.is_empty:
            return "Open a spectrum, or drop it here.", ("open", "open_folder")
        return "", ()

    def takes(self, paths: Sequence[Path]) -> bool:
        """Whether it opens these files in its own way, and not as spectra."""
        return False

    def takes_molecules(self, paths: Sequence[Path]) -> bool:
        """Likewise, for structures and spin systems."""
        return False

    def refresh(self, old: Project | None) -> None:
        """Show the project; without `old`, all of it anew."""
        raise NotImplementedError

    def report(self) -> Report | None:
        """None while there is no result."""
        raise NotImplementedError

    def withdraw(self) -> None:
        """Take everything off the canvas."""
        raise NotImplementedError
