"""The menus, and the commands that belong to no workspace."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QMessageBox

from spinloom.examples import EXAMPLES, example_project
from spinloom.model.project import Project
from spinloom.version import __version__
from spinloom_app.plots.shell import Shell, Workspace
from spinloom_app.processing import panel as processing
from spinloom_app.state import settings
from spinloom_app.widgets.actions import Command
from spinloom_app.widgets.messages import files_to_open, folder_to_open
from spinloom_app.widgets.theme import THEME_TITLES
from spinloom_app.window import display_tools, panels
from spinloom_app.window.exports import Exports
from spinloom_app.window.files import Files

_SYSTEM_FILTER = "Spin systems (*.toml *.sdf *.xml *.pms Input_Data.txt *multiplet.txt *.log *.lst)"


class Menus:
    def __init__(
        self,
        shell: Shell,
        files: Files,
        workspaces: Sequence[Workspace],
        active_workspace: Callable[[], Workspace],
    ) -> None:
        self._shell, self._files = shell, files
        self.examples: dict[str, Callable[[], object]] = {
            example.title: partial(self.open_example, name) for name, example in EXAMPLES.items()
        }
        self.exports = Exports(shell, active_workspace)
        self._add_commands()
        fill, bar = shell.actions.fill, shell.window.menuBar()

        menu = bar.addMenu("&File")
        fill(menu, ("new", "open", "open_folder", "open_system", "paste_system"))
        recent = menu.addMenu("Open &Recent")
        recent.aboutToShow.connect(lambda: self._fill_recent(recent))
        fill(menu, ("-", "save", "save_as"))
        fill(menu.addMenu("&Export"), self.exports.menu)
        fill(menu, ("-", "quit"))
        fill(bar.addMenu("&Edit"), ("undo", "redo", "-", "copy_figure", "put_down"))
        menu = bar.addMenu("&View")
        fill(menu, ("hz_axis", *display_tools.TOOLBAR, "-"))
        fill(menu.addMenu("&Theme"), (f"theme_{name}" for name in THEME_TITLES))
        fill(menu.addMenu("&Panels"), panels.MENU)
        fill(bar.addMenu("&Process"), processing.MENU)
        self._workspace_menus = [bar.addMenu(workspace.menu_title) for workspace in workspaces]
        for menu, workspace in zip(self._workspace_menus, workspaces, strict=True):
            fill(menu, workspace.menu)
        menu = bar.addMenu("&Help")
        fill(menu, ("manual",))
        self.example_menu = menu.addMenu("&Examples")
        for title, run in self.examples.items():
            self.example_menu.addAction(title, run)
        fill(menu, ("about",))

    def _add_commands(self) -> None:
        window, actions = self._shell.window, self._shell.actions
        files, history = self._files, self._shell.document.history
        actions.add(
            Command("new", "&New Project", lambda: files.replace_project(Project), shortcut="Ctrl+N"),
            Command(
                "open",
                "&Open…",
                lambda: files.open_paths(files_to_open(window, "Open")),
                "file-outline",
                "Ctrl+O",
                "A spectrum, a structure, a spin system or a project",
                labelled=True,
            ),
            Command(
                "open_folder",
                "Open &Folder…",
                lambda: files.open_paths(folder_to_open(window, "Open Dataset")),
                "folder-open-outline",
                "Ctrl+Shift+O",
                "A Bruker or Varian dataset, at any level",
            ),
            Command(
                "open_system",
                "Import Spin S&ystem…",
                lambda: files.open_systems(files_to_open(window, "Import Spin System", _SYSTEM_FILTER)),
                shortcut="Ctrl+I",
            ),
            Command("paste_system", "&Paste Shifts and Couplings…", files.ask_pasted_system),
            Command("save", "&Save Project", files.save, "content-save-outline", "Ctrl+S"),
            Command("save_as", "Save Project &As…", lambda: files.save(choose=True), shortcut="Ctrl+Shift+S"),
            Command("quit", "&Quit", window.close, shortcut="Ctrl+Q"),
            Command("undo", "&Undo", history.undo, "undo", "Ctrl+Z", enabled=history.canUndo),
            Command("redo", "&Redo", history.redo, "redo", "Ctrl+Shift+Z", enabled=history.canRedo),
            Command("manual", "&Manual", self._show_manual, shortcut="F1"),
            Command("about", "&About Spinloom", self._about),
        )
        history.undoTextChanged.connect(
            lambda text: actions["undo"].setText(f"&Undo {text.replace('&', '&&')}")
        )
        history.redoTextChanged.connect(
            lambda text: actions["redo"].setText(f"&Redo {text.replace('&', '&&')}")
        )

    def show_workspace(self, index: int) -> None:
        for number, menu in enumerate(self._workspace_menus):
            menu.menuAction().setVisible(number == index)

    def open_example(self, name: str) -> None:
        self._files.replace_project(
            lambda: example_project(name), then=lambda: self._shell.show_workspace(EXAMPLES[name].workspace)
        )

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in settings.recent_paths():
            menu.addAction(str(path).replace("&", "&&"), partial(self._files.open_paths, [path]))

    def _show_manual(self) -> None:
        from spinloom_app.window.manual import Manual

        Manual(self._shell.window).show()

    def _about(self) -> None:
        QMessageBox.about(
            self._shell.window, "About Spinloom", f"Spinloom {__version__}\nAnalysis of 1D NMR spectra."
        )
