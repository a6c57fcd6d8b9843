"""What is remembered from one run to the next."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from spinloom.io.home import home_folder

_MOST_RECENT = 8


def settings_folder() -> Path:
    return home_folder()


def _store() -> QSettings:
    return QSettings(str(settings_folder() / "settings.ini"), QSettings.Format.IniFormat)


def recall(name: str, default: Any = None) -> Any:
    return _store().value(name, default)


def remember(name: str, value: Any) -> None:
    _store().setValue(name, value)


def recent_paths() -> list[Path]:
    stored = recall("recent") or []
    return [Path(text) for text in ([stored] if isinstance(stored, str) else stored)]


def add_recent(path: Path) -> None:
    paths = dict.fromkeys([path.resolve(), *recent_paths()])
    remember("recent", [str(path) for path in paths][:_MOST_RECENT])
