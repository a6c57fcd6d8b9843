"""The main window: the spectrum, with a workspace's panels around it."""

from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QMainWindow,
    QStackedWidget,
    QTabBar,
    QToolBar,
    QWidget,
)

from spinloom_app.assign.workspace import AssignWorkspace
from spinloom_app.crystal.workspace import CrystalWorkspace
from spinloom_app.fit.workspace import FitWorkspace
from spinloom_app.mixture.workspace import MixtureWorkspace
from spinloom_app.molecule.asking import structure_text
from spinloom_app.peaks.workspace import PeaksWorkspace
from spinloom_app.plots.canvas import Canvas
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.plots.view import Figure
from spinloom_app.processing.panel import ProcessingPanel
from spinloom_app.state import settings
from spinloom_app.state.document import Document
from spinloom_app.wideline.workspace import WideLineWorkspace
from spinloom_app.widgets import theme
from spinloom_app.widgets.actions import Actions, Command
from spinloom_app.widgets.controls import boxed, column, label, row
from spinloom_app.widgets.messages import MessageBar
from spinloom_app.widgets.next_step import NextStep
from spinloom_app.widgets.task_bar import TaskBar
from spinloom_app.window import display_tools
from spinloom_app.window.files import Files
from spinloom_app.window.menus import Menus
from spinloom_app.window.panels import Panels
from spinloom_app.window.safety import SafetyNet
from spinloom_app.window.spectra_list import SpectraList
from spinloom_app.window.welcome import Welcome
from spinloom_app.workers.jobs import Workers


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.theme_name = settings.recall("theme", "system")
        theme.apply_theme(self.theme_name)
        self.document, self.workers, self.canvas = Document(self), Workers(self), Canvas()
        self.commands, self.messages = Actions(self), MessageBar()
        self._centre = QStackedWidget()
        self._workspace_centre: QWidget | None = None
        self._may_close = False
        self.tasks = TaskBar(self.workers)
        self.shell = Shell(
            self,
            self.document,
            self.workers,
            self.canvas,
            self.commands,
            self.tasks,
            self.messages.say,
            self._set_centre,
            self.show_workspace,
            lambda: self.panels.show_output(),
        )
        self.spectra, self.processing = SpectraList(self.shell), ProcessingPanel(self.shell)
        self.display_tools = display_tools.DisplayTools(self.shell, self.spectra)
        self.fit = FitWorkspace(self.shell)
        self.assign, self.peaks = AssignWorkspace(self.shell), PeaksWorkspace(self.shell)
        self.mixture = MixtureWorkspace(self.shell)
        self.crystal, self.wide_line = CrystalWorkspace(self.shell), WideLineWorkspace(self.shell)
        self.workspaces: list[Workspace] = [
            self.fit,
            self.mixture,
            self.assign,
            self.peaks,
            self.crystal,
            self.wide_line,
        ]
        self.files = Files(self.shell, self.fit.import_regions, lambda: self.workspace)
        self.safety = SafetyNet(self.shell, self.files)
        self.tabs = QTabBar(expanding=False, documentMode=True, usesScrollButtons=False, drawBase=False)
        self._lay_out()
        self.commands.add(*map(self._theme_command, theme.THEME_TITLES))
        self.menus = Menus(self.shell, self.files, self.workspaces, lambda: self.workspace)
        self.welcome = Welcome(
            [self.commands["open"], self.commands["open_folder"]],
            self.menus.examples,
            lambda path: self.files.open_paths([path]),
        )
        self._toolbar("Main", ("open", "open_folder", "save", "undo", "redo", "-"))
        self._display_bar = self._toolbar(
            "Display", ("panel_processing", "phase", "reference", "reset_zoom", "ruler", "-")
        )
        self._toolbars = [self._toolbar(workspace.title, workspace.toolbar) for workspace in self.workspaces]
        self._toolbar("Export", ("export_report",))
        self._connect()
        self._restore()
        self._switch(0)

    @property
    def workspace(self) -> Workspace:
        return self.workspaces[self.tabs.currentIndex()]

    def _lay_out(self) -> None:
        for workspace in self.workspaces:
            self.tabs.addTab(workspace.title)
        self.next_step = NextStep(self.commands)
        footers = (workspace.footer for workspace in self.workspaces if workspace.footer is not None)
        layout = column(head := row(self.tabs, self.next_step), self.messages, self._centre, *footers)
        head.setStretch(1, 1)
        layout.setSpacing(0)
        layout.setStretch(2, 1)
        self.setCentralWidget(boxed(layout, 0))
        self.panels = Panels(self.shell, self.workspaces, self.spectra, self.processing)
        self.read_out = label()
        self.statusBar().addPermanentWidget(self.read_out)
        self.statusBar().addPermanentWidget(self.tasks)
        self.statusBar().messageChanged.connect(self._keep_hint)

    def _toolbar(self, title: str, names: tuple[str, ...]) -> QToolBar:
        bar = QToolBar(title, self, movable=False, iconSize=QSize(20, 20))
        bar.setObjectName(f"{title} toolbar")
        bar.toggleViewAction().setVisible(False)
        self.commands.fill(bar, names)
        self.addToolBar(bar)
        return bar

    def _connect(self) -> None:
        for refused in (self.document.refused, self.workers.refused):
            refused.connect(self.messages.say)
        self.document.history.indexChanged.connect(self.messages.hide)
        for signal in (
            self.document.changed,
            self.document.saved,
            self.document.replaced,
            self.document.history.indexChanged,
        ):
            signal.connect(self._follow)
        self.document.replaced.connect(self.tasks.stop)
        self.tabs.currentChanged.connect(self._switch)
        self.canvas.pointed.connect(self.read_out.setText)
        self.canvas.tool_changed.connect(self._follow_tool)
        self.canvas.layers_changed.connect(self.commands.refresh)
        self.fit.runner.state_changed.connect(self._follow)

    def _restore(self) -> None:
        self.resize(QSize(1366, 740).boundedTo(self.screen().availableSize()))
        if (stored := settings.recall("geometry")) is not None and not isinstance(stored, str):
            self.restoreGeometry(stored)

    def show_workspace(self, title: str) -> None:
        self.tabs.setCurrentIndex([workspace.title for workspace in self.workspaces].index(title))

    def _switch(self, index: int) -> None:
        for workspace in self.workspaces:
            if workspace.is_active:
                workspace.set_active(False)
        self._workspace_centre = None
        for number, bar in enumerate(self._toolbars):
            bar.setVisible(number == index)
        self._display_bar.setVisible(self.workspace.uses_canvas)
        self.read_out.clear()
        self.statusBar().clearMessage()
        self.panels.show_workspace(self.workspace)
        for workspace in self.workspaces:
            if workspace.footer is not None:
                workspace.footer.setVisible(workspace is self.workspace)
        self.canvas.menu = self.workspace.plot_menu
        self.menus.show_workspace(index)
        self.canvas.default_tool = self.workspace.default_tool
        self.canvas.set_tool(None)
        self.workspace.set_active(True)
        if self.canvas.footroom != self.workspace.footroom:
            self.canvas.footroom = self.workspace.footroom
            self.canvas.fit_height()
        self._follow()

    def _set_centre(self, widget: QWidget | None) -> None:
        self._workspace_centre = widget
        wanted = widget or (self.welcome if self.document.project.is_empty else self.canvas)
        if wanted is not self._centre.currentWidget():
            if wanted is self.welcome:
                self.welcome.refresh()
            self._centre.addWidget(wanted)
            self._centre.setCurrentWidget(wanted)
            self._keep_hint(self.statusBar().currentMessage())

    def _follow(self, *_: object) -> None:
        path = self.document.path
        self.setWindowTitle(f"{path.stem if path else 'Untitled'}[*] – Spinloom")
        is_modified = self.document.is_modified and not self.document.project.is_empty
        if is_modified != self.isWindowModified():
            self.setWindowModified(is_modified)
        self._set_centre(self._workspace_centre)
        self.commands.refresh()
        self.next_step.show_step(*self.workspace.next_step())

    def _keep_hint(self, message: str) -> None:
        if not message and self.canvas.isVisible() and (hint := self.canvas.view.tool.hint):
            self.statusBar().showMessage(hint)

    def _follow_tool(self) -> None:
        self.statusBar().showMessage(self.canvas.view.tool.hint * self.canvas.isVisible())
        self.commands.refresh()

    def _theme_command(self, name: str) -> Command:
        return Command(
            f"theme_{name}",
            theme.THEME_TITLES[name],
            lambda: self.set_theme(name),
            checked=lambda: self.theme_name == name,
        )

    def set_theme(self, name: str) -> None:
        self.theme_name = name
        settings.remember("theme", name)
        theme.apply_theme(name)
        self.commands.repaint_icons()
        for figure in {self.canvas, *self.findChildren(Figure)}:
            figure.apply_theme()
        self.spectra.refresh()
        self.workspace.refresh(None)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()) or structure_text(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        if paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]:
            self.files.open_paths(paths)
        else:
            self.show_workspace("Fit")
            self.fit.molecule.take(structure_text(event.mimeData()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            # Saving ends later, on a worker, and then closes the window again.
            self.files.when_saved(self._allow_closing)
        if not self._may_close:
            event.ignore()
            return
        settings.remember("geometry", self.saveGeometry())
        self.panels.remember()
        self.workers.close()
        self.safety.close()
        self.document.history.blockSignals(True)
        event.accept()

    def _allow_closing(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)
