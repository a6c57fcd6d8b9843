"""The options of a fit's figure, beside a preview that follows them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QLabel, QScrollArea

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number
from spinloom.io.text.outputs import FIGURE_SUFFIXES, format_suffix
from spinloom.model.spin_system import Region
from spinloom.reports.paper.figure import figure_of
from spinloom.reports.paper.fonts import font_families
from spinloom.reports.paper.painting import MM_PER_INCH, painted
from spinloom.reports.paper.saving import figure_bytes, save_figure
from spinloom.reports.paper.style import COLUMN_WIDTHS_MM, FigureStyle
from spinloom.reports.paper.subject import Subject, project_subject
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, Control, Field, Tick, boxed, button, column, label, row
from spinloom_app.widgets.forms import Form, Prompt
from spinloom_app.widgets.messages import file_to_save
from spinloom_app.workers.jobs import Lane, timer

_NUMBER = r"[-−+]?\d*[.,]?\d+"
_RANGE = re.compile(rf"({_NUMBER})(?:\s+|\s*(?:to|[-–])\s*)({_NUMBER})")
_TYPING_MS = 250  # the preview waits for a pause this long
_PREVIEW_DPI = 140  # at most; about one and a half times the printed size
_PAGE_HEIGHT_MM = 240  # what journals allow a figure
_SIZE, _FORM_WIDTH = (1120, 640), 380


def parse_ranges(text: str) -> tuple[Region, ...]:
    ranges = []
    for part in filter(None, map(str.strip, re.split(r";|,\s", text))):
        if (match := _RANGE.fullmatch(part)) is None:
            raise SpinloomError(f"'{part}' is not a range; write it like 7.6 to 7.2.")
        low, high = sorted(map(parse_number, match.groups()))
        ranges.append((low, high))
    return tuple(ranges)


def _one_range(text: str) -> Region | None:
    if len(ranges := parse_ranges(text)) > 1:
        raise SpinloomError("Give one range only.")
    return next(iter(ranges), None)


def _ranges_text(ranges: Sequence[Region | None]) -> str:
    return "; ".join(f"{high:g} to {low:g}" for low, high in filter(None, ranges))


@dataclass(frozen=True)
class Preview:
    png: bytes
    width_mm: float
    height_mm: float


def _preview(subject: Subject, style: FigureStyle, dpi: float) -> Preview:
    drawing = figure_of(subject, style)
    return Preview(painted(drawing, ".png", dpi), drawing.width_mm, drawing.height_mm)


def _rows(style: FigureStyle) -> dict[str, tuple[str, Control]]:
    expansions = {"all": "Every multiplet", "chosen": "These ranges", "none": "None"}
    return {
        "width_mm": ("Width [mm]", Field()),
        "height_mm": ("Height of traces [mm]", Field(tip="Labels, axes and expansions add to it")),
        "font_family": ("Font", Choice({style.font_family: style.font_family})),
        "font_pt": ("Font size [pt]", Field()),
        "line_pt": ("Line width [pt]", Field()),
        "traces": ("Traces", Choice({"stacked": "Stacked", "overlaid": "Overlaid"})),
        "range_ppm": ("Range [ppm]", Field(_one_range, hint="all signals")),
        "expansions": ("Expansions", Choice(expansions)),
        "chosen_ppm": ("Expanded ranges [ppm]", Field(parse_ranges, hint="7.6 to 7.2; 1.1 to 0.7")),
        "dpi": ("PNG resolution [dpi]", Field()),
        "has_residual": ("", Tick("Residual")),
        "has_labels": ("", Tick("Spin labels")),
        "has_structure": ("", Tick("Structure")),
        "is_coloured": ("", Tick("Colour")),
    }


class FigureDialog(Prompt):
    def __init__(self, shell: Shell, name: str, style: FigureStyle | None) -> None:
        style = style or FigureStyle()
        widths = {mm: f"{title}, {mm:g} mm" for title, mm in COLUMN_WIDTHS_MM.items()}
        columns, rows = Choice(widths | {None: "Another width"}), _rows(style)
        form, picture, area, size = (
            Form({"columns": ("Journal width", columns)} | rows),
            QLabel(),
            QScrollArea(),
            label(),
        )
        options = boxed(column(form, None), 0)
        options.setFixedWidth(_FORM_WIDTH)
        super().__init__(
            shell.window, "Export Figure", self._save, row(options, column(area, size)), ok="Save…"
        )
        self.form, self.picture, self.size_label, self._area = form, picture, size, area
        self.figure_style, self._shell, self._name = style, shell, name
        self._subject: Subject | None = None
        self._lane, self._due = Lane(shell.workers), timer(self, _TYPING_MS, self._redraw)
        picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        area.setWidget(picture)
        area.setWidgetResizable(True)
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or its coming would resize
        self.buttons.addButton(button("Copy", self._copy), QDialogButtonBox.ButtonRole.ActionRole)
        form.set_values(**{name: getattr(style, name) for name in rows})
        form.set_values(range_ppm=_ranges_text([style.range_ppm]), chosen_ppm=_ranges_text(style.chosen_ppm))
        self._show_style()
        columns.activated.connect(self._take_column_width)
        for _, control in rows.values():
            if isinstance(control, Field):
                control.textEdited.connect(lambda _: self._due.start())
            else:
                (control.activated if isinstance(control, Choice) else control.clicked).connect(self._redraw)
        self.finished.connect(self._stop)
        self.resize(*_SIZE)
        size.setText("Drawing…")
        project = shell.project
        self._lane.submit(lambda _: (project_subject(project), font_families()), self._begin, self._refuse)

    def _begin(self, found: tuple[Subject, list[str]]) -> None:
        self._subject, families = found
        self.form["font_family"].set_options({family: family for family in families})
        self.form.set_values(font_family=self.figure_style.font_family)
        self.form["has_structure"].setEnabled(self._subject.structure is not None)
        self._redraw()

    def _stop(self) -> None:
        self._subject = None
        self._due.stop()
        self._lane.clear()

    def _refuse(self, error: SpinloomError) -> None:
        self.size_label.clear()
        self.picture.setEnabled(False)  # greyed, since it no longer shows the options
        self.complaint.setText(str(error))
        self.complaint.show()

    def _take_column_width(self) -> None:
        if (width_mm := self.form["columns"].value()) is not None:
            self.form.set_values(width_mm=width_mm)
            self._redraw()

    def _read_style(self) -> FigureStyle:
        self.form["chosen_ppm"].setEnabled(is_chosen := self.form["expansions"].value() == "chosen")
        if not is_chosen:
            self.form.set_values(chosen_ppm=_ranges_text(self.figure_style.chosen_ppm))
        values = {name: value for name, value in self.form.values().items() if name != "columns"}
        self.figure_style = replace(self.figure_style, **values)
        self._show_style()
        return self.figure_style

    def _show_style(self) -> None:
        width_mm = self.figure_style.width_mm
        self.form.set_values(columns=width_mm if width_mm in COLUMN_WIDTHS_MM.values() else None)

    def _redraw(self) -> None:
        self._due.stop()
        if (subject := self._subject) is None:
            return
        try:
            style = self._read_style()
        except SpinloomError as error:
            self._lane.clear()
            self._refuse(error)
            return
        fitting_dpi = (self._area.viewport().width() - 4) / style.width_mm * MM_PER_INCH
        dpi = min(fitting_dpi, _PREVIEW_DPI) * self.devicePixelRatioF()
        self._lane.submit(lambda _: _preview(subject, style, dpi), self._show, self._refuse)

    def _show(self, preview: Preview) -> None:
        pixmap = QPixmap.fromImage(QImage.fromData(preview.png))
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        self.picture.setPixmap(pixmap)
        self.picture.setEnabled(True)
        self.complaint.hide()
        too_tall = ", which is taller than a page: choose fewer expansions or less height"
        self.size_label.setText(
            f"{preview.width_mm:g} × {preview.height_mm:.0f} mm"
            + too_tall * (preview.height_mm > _PAGE_HEIGHT_MM)
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._subject is not None:
            self._due.start()

    def _chosen(self) -> tuple[Subject, FigureStyle]:
        if self._subject is None:
            raise SpinloomError(self.complaint.text() or "The figure is not drawn yet.")
        return self._subject, self._read_style()

    def _copy(self) -> None:
        def start() -> None:
            subject, style = self._chosen()
            shell.workers.start(lambda _: figure_bytes(subject, style, ".png"), copy)

        def copy(png: bytes) -> None:
            QApplication.clipboard().setImage(QImage.fromData(png))
            shell.tell("The figure is on the clipboard.")

        shell = self._shell
        self.attempt(start)

    def _save(self) -> None:
        subject, style = self._chosen()
        if path := file_to_save(self, "Export Figure", self._name, pdf="PDF", svg="SVG", png="PNG"):
            format_suffix(path, FIGURE_SUFFIXES)
            self._shell.write(path, lambda target: save_figure(subject, style, target))
            QDialog.accept(self)

    def accept(self) -> None:
        """It stays open if the user chooses no file."""
        self.attempt(self._save)
