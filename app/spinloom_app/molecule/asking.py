"""Takes a structure, or shifts for one, from the clipboard or from the user's hand."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QPlainTextEdit

from spinloom.errors import SpinloomError
from spinloom.io.systems.given_shifts import parse_given_shifts
from spinloom.io.systems.structures import read_structure
from spinloom.io.text.decoding import decode
from spinloom.model.project import Project
from spinloom.model.structure import ShiftSource, Structure
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, button, label, row
from spinloom_app.widgets.forms import Prompt
from spinloom_app.widgets.messages import files_to_open

STRUCTURE_FILTER = "Structures (*.mol *.sdf *.sd *.smi *.smiles)"
_CHEMICAL_FORMATS = ("chemical/x-mdl-molfile", "chemical/x-mdl-sdfile", "chemical/x-daylight-smiles")


def structure_text(data: QMimeData | None) -> str:
    """What a drawing program or an editor has put there."""
    for name in data.formats() if data is not None else ():
        assert data is not None
        content = bytes(data.data(name).data())
        if name in _CHEMICAL_FORMATS:
            return decode(content.rstrip(b"\0"))
        if "MDLCT" in name:  # each line follows a byte that gives its length
            lines = []
            while content:
                lines.append(content[1 : 1 + content[0]])
                content = content[1 + content[0] :]
            return decode(b"\n".join(lines))
    return data.text() if data is not None else ""


def ask_structure(
    shell: Shell, use: Callable[[Structure], object], open_files: Callable[[Sequence[Path]], object]
) -> None:
    box = QPlainTextEdit(placeholderText="CC(=O)Oc1ccccc1C(=O)O")

    def fail(error: SpinloomError) -> None:
        prompt.complain(str(error))

    def done(structure: Structure) -> None:
        prompt.close()
        use(structure)

    def read() -> None:
        if not (text := box.toPlainText()).strip():
            raise SpinloomError("Paste a SMILES or the text of a MOL file.")
        job = shell.workers.start(lambda _: read_structure(text), done, failed=fail)
        prompt.finished.connect(job.drop)

    def browse() -> None:
        if paths := files_to_open(prompt, "Open Structure", STRUCTURE_FILTER):
            prompt.close()
            open_files(paths)

    heading = row(label("Paste a SMILES or the text of a MOL file, or"), button("Open File…", browse), None)
    prompt = Prompt(shell.window, "Structure", read, heading, box, stays_open=True)
    prompt.resize(480, 220)
    prompt.open()
    box.setFocus()


def ask_shifts(shell: Shell) -> None:
    source = shell.project.analysis.shifts
    box = QPlainTextEdit(
        "\n".join(f"{s.atom}  {s.ppm:g}  {s.sd_ppm:g}" for s in source.given),
        placeholderText="3  7.16\n11  3.84  0.05",
    )
    predictor = Choice({"built-in": "Spinloom's own network", "csp5": "csp5, if it is installed"})
    predictor.set_value(source.predictor)

    def apply() -> None:
        shifts = ShiftSource(predictor.value(), parse_given_shifts(box.toPlainText()))

        def change(project: Project) -> Project:
            return replace(project, analysis=replace(project.analysis, shifts=shifts))

        shell.document.edit("Set the expected shifts", change)

    text = (
        "Shifts from elsewhere replace the predicted ones. Each row has an atom's number, its shift "
        "in ppm and, if you know it, its uncertainty. Give a CH2 one row or two."
    )
    Prompt(
        shell.window,
        "Expected Shifts",
        apply,
        row(label("Predictor"), predictor, None),
        label(text, wrap=True),
        box,
    ).open()
