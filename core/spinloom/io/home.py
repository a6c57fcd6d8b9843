"""Where a user's settings and library are kept."""

import os
import sys
from pathlib import Path


def home_folder() -> Path:
    """SPINLOOM_HOME moves it, as for a portable installation."""
    usual = {"win32": os.environ.get("LOCALAPPDATA"), "darwin": "~/Library/Preferences"}
    base = usual.get(sys.platform) or os.environ.get("XDG_CONFIG_HOME") or "~/.config"
    return Path(os.environ.get("SPINLOOM_HOME") or Path(base).expanduser() / "spinloom")
