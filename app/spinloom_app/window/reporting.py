"""Reports and the journal string, from the window. What draws them is imported when it is first needed."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication

from spinloom.model.project import Project
from spinloom.reports.journal import journal_text
from spinloom.reports.paper.samples import Sample, sample_facts
from spinloom.reports.report import Report
from spinloom_app.plots.export import bytes_of
from spinloom_app.plots.shell import Shell
from spinloom_app.plots.view import Figure


def save_fit_report(project: Project, path: Path) -> None:
    from spinloom.reports.paper.fit_document import fit_document
    from spinloom.reports.paper.saving import save_document
    from spinloom.reports.paper.subject import project_subject

    save_document(fit_document(project_subject(project)), path)


def _journal(project: Project) -> tuple[str, str, str]:
    """As plain text and as HTML, and what to tell the user about it."""
    from spinloom.reports.paper.subject import caveats_of

    result, caveats = project.result, " ".join(caveats_of(project))
    assert result is not None
    mark = f"[{caveats}] " * bool(caveats)
    note = caveats or "The result has warnings: read them before you publish it." * bool(result.warnings)
    return mark + journal_text(result), escape(mark) + journal_text(result, rich=True), note


def save_report(shell: Shell, report: Report, sample: Sample, plots: Sequence[Figure], path: Path) -> None:
    from spinloom.reports.paper.document import Snapshot, analysis_document
    from spinloom.reports.paper.saving import save_document

    figures = [
        Snapshot(bytes_of(each, ".svg"), bytes_of(each, ".png"), each.height() / each.width())
        for each in plots
    ]
    document = analysis_document(report, sample_facts(sample), figures)
    shell.write(path, lambda target: save_document(document, target))


def copy_journal(shell: Shell, rich: bool) -> None:
    project = shell.project

    def copy(texts: tuple[str, str, str]) -> None:
        plain, html, note = texts
        data = QMimeData()
        data.setText(plain)
        if rich:
            data.setHtml(f'<meta charset="utf-8">{html}')
        QApplication.clipboard().setMimeData(data)
        shell.tell(f"The journal string is on the clipboard. {note}".strip())

    shell.workers.start(lambda _: _journal(project), copy)
