"""Installs Spinloom into .venv beside this checkout, if need be, and runs it, its tests or its linters.

python packaging/bootstrap.py                 open an example
python packaging/bootstrap.py test [ARGS]     run the tests
python packaging/bootstrap.py lint            run ruff, mypy and the import-layer check
python packaging/bootstrap.py build           make the wheel, the source archive and the stand-alone folder
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
TASKS = {
    "example": ("", [["spinloom", "--example", "aspirin"]]),
    "test": ("[test]", [["pytest", "-n", "auto"]]),
    "build": (
        "[build]",
        [["python", "-m", "build"], ["pyinstaller", "--noconfirm", "packaging/spinloom.spec"]],
    ),
    "lint": (
        "[test,lint]",
        [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]],
    ),
}


def run(program: str, *arguments: str) -> None:
    if status := subprocess.call([str(SCRIPTS / program), *arguments], cwd=ROOT):
        sys.exit(status)


def install(extras: str) -> None:
    """Again only when pyproject.toml has changed."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except subprocess.CalledProcessError:
            sys.exit(
                "This Python cannot make a virtual environment; on Debian or Ubuntu, install python3-venv."
            )
    run(
        "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"
    )
    # An editable install is not compiled, and where Python may not cache bytecode each start would do it.
    run("python", "-m", "compileall", "-q", "core", "app")
    stamp.touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Spinloom needs Python 3.11 or later.")
    task, *arguments = sys.argv[1:] or ["example"]
    if task not in TASKS:
        sys.exit(__doc__)
    extras, commands = TASKS[task]
    install(extras)
    for command in commands:
        run(*command, *arguments)


if __name__ == "__main__":
    main()
