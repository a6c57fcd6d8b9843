# PyInstaller's recipe for the stand-alone folder; run it through "python packaging/bootstrap.py build".
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

here = Path(SPECPATH)
root = here.parent
resources = root / "resources" / "spinloom_resources"
icon = str(resources / "spinloom.png") if sys.platform in ("win32", "darwin") else None

analysis = Analysis(
    [str(root / "app" / "spinloom_app" / "__main__.py")],
    pathex=[str(root / name) for name in ("core", "app", "resources")],
    datas=[(str(resources), "spinloom_resources"), (str(root / "docs"), "spinloom_resources/docs")],
    # The commands, the public names and SciPy's slow parts are imported by name, and RDKit's force field from C++.
    hiddenimports=[*collect_submodules("spinloom"), *collect_submodules("spinloom_app"), "spinloom_resources",
                   "rdkit.ForceField.rdForceField",
                   *collect_submodules("loky"), *(f"matplotlib.backends.backend_{name}" for name in ("agg", "pdf", "svg")),
                   *(f"scipy.{part}" for part in "constants fft ndimage optimize signal sparse.csgraph spatial.transform special stats".split())],
    excludes=["dask", "distributed", "mypy", "pytest", "tkinter"],
)
archive = PYZ(analysis.pure)
# Where a program either has a terminal or has none, there is one of each.
consoles = {"spinloom": True} | ({"spinloom-window": False} if icon else {})
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon,
        argv_emulation=not console)
    for name, console in consoles.items()
]
folder = COLLECT(*reversed(programs), analysis.binaries, analysis.datas, name="spinloom")

extras = {"linux": ["register.sh", "spinloom.desktop", "spinloom-mime.xml"], "win32": ["register.cmd"]}
for name in extras.get(sys.platform, []):
    shutil.copy(here / name, Path(DISTPATH) / "spinloom")
if sys.platform == "darwin":
    project = {"CFBundleTypeName": "Spinloom project", "CFBundleTypeExtensions": ["spinloom"], "CFBundleTypeRole": "Editor"}
    BUNDLE(folder, name="Spinloom.app", icon=icon,
           info_plist={"CFBundleDocumentTypes": [project], "LSBackgroundOnly": False})
