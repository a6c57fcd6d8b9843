"""The panels around the spectrum. Those for experts stay folded until they are wanted."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QSizePolicy, QStackedWidget, QWidget

from spinloom.model.project import Project
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.state import settings
from spinloom_app.widgets.actions import Command

MENU = ("panel_spectra", "panel_processing", "panel_parameters", "panel_results")
_Area, _Policy = Qt.DockWidgetArea, QSizePolicy.Policy
_LEFT_PX, _LOWER_PX = 200, 200


def _curve_count(project: Project) -> int:
    return len(project.entries) + len(project.traces)


class Panels:
    def __init__(
        self, shell: Shell, workspaces: Sequence[Workspace], spectra: QWidget, processing: QWidget
    ) -> None:
        self._shell, self._window, self._workspace = shell, shell.window, workspaces[0]
        self._parameters, self._outputs = QStackedWidget(), QStackedWidget()
        for workspace in workspaces:
            self._parameters.addWidget(workspace.panel)
            self._outputs.addWidget(workspace.output)
        self._window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        self._window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.spectra = self._dock("Spectra", spectra, _Area.LeftDockWidgetArea)
        self.processing = self._dock("Processing", processing, _Area.LeftDockWidgetArea)
        self.parameters = self._dock("Parameters", self._parameters, _Area.RightDockWidgetArea)
        self.results = self._dock("Results", self._outputs, _Area.BottomDockWidgetArea)
        self._widths_px: dict[str, int] = {}
        unfolded = str(settings.recall("unfolded", "")).split(";")
        # Each workspace keeps its own lower panel open or folded.
        self._is_wanted = {name: name in unfolded for name in ("Spectra", "Processing")} | {
            "Parameters": True
        }
        self._is_wanted |= {w.title: w.title in unfolded or not w.is_output_folded for w in workspaces}
        shell.actions.add(
            self._command(self.spectra, "&Spectra", "", "The open spectra and traces"),
            self._command(
                self.processing, "Pro&cess", "sine-wave", "Phase, baseline, window, solvent and reference"
            ),
            self._command(self.parameters, "&Parameters", "", ""),
            self._command(self.results, "&Results and Details", "", "The panel under the spectrum"),
        )
        shell.document.changed.connect(self._follow)

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self._window.addDockWidget(area, dock)
        dock.hide()
        # Its own close button folds it too.
        dock.toggleViewAction().changed.connect(lambda: self._note(dock))
        return dock

    def _name(self, dock: QDockWidget) -> str:
        return self._workspace.title if dock is self.results else dock.objectName()

    def _applies(self, dock: QDockWidget) -> bool:
        return self._workspace.uses_canvas or dock in (self.parameters, self.results)

    def _note(self, dock: QDockWidget) -> None:
        if (
            dock.isHidden()
            and self._applies(dock)
            and self._window.isVisible()
            and self._is_wanted[self._name(dock)]
        ):
            self._is_wanted[self._name(dock)] = False
            self._shell.actions.refresh()

    def _command(self, dock: QDockWidget, text: str, icon: str, tip: str) -> Command:
        return Command(
            f"panel_{dock.objectName().lower()}",
            text,
            lambda: self._want(dock, dock.isHidden()),
            icon,
            tip=tip,
            enabled=lambda: self._applies(dock),
            checked=lambda: not dock.isHidden(),
            labelled=True,
        )

    def _want(self, dock: QDockWidget, is_wanted: bool) -> None:
        self._is_wanted[self._name(dock)] = is_wanted
        is_shown, was_hidden = is_wanted and self._applies(dock), dock.isHidden()
        dock.setVisible(is_shown)
        if is_shown and was_hidden and dock is not self.parameters:
            is_lower = dock is self.results
            self._window.resizeDocks(
                [dock],
                [_LOWER_PX if is_lower else _LEFT_PX],
                Qt.Orientation.Vertical if is_lower else Qt.Orientation.Horizontal,
            )

    def show_output(self) -> None:
        self._want(self.results, True)

    def _follow(self, old: Project, new: Project) -> None:
        if _curve_count(new) > 1 >= _curve_count(old):
            self._want(self.spectra, True)

    def show_workspace(self, workspace: Workspace) -> None:
        if self.parameters.isVisible():
            self._widths_px[self._workspace.title] = self.parameters.width()
        self._workspace = workspace
        for stack, page in ((self._parameters, workspace.panel), (self._outputs, workspace.output)):
            stack.setCurrentWidget(page)
            # A stack is otherwise as large as its largest page.
            for each in map(stack.widget, range(stack.count())):
                if each is not None:
                    each.setSizePolicy(*[_Policy.Preferred if each is page else _Policy.Ignored] * 2)
        self.parameters.setWindowTitle(workspace.panel_title)
        for dock in (self.spectra, self.processing, self.parameters, self.results):
            self._want(dock, self._is_wanted[self._name(dock)])
        width_px = self._widths_px.get(workspace.title, workspace.panel_width_px)
        self._window.resizeDocks([self.parameters], [width_px], Qt.Orientation.Horizontal)

    def remember(self) -> None:
        settings.remember(
            "unfolded", ";".join(name for name, is_wanted in self._is_wanted.items() if is_wanted)
        )
