"""A figure as PNG, SVG or PDF: dark on white, without the handles."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from spinloom_app.plots.curves import Curve
from spinloom_app.plots.view import Figure
from spinloom_app.widgets import theme

_OVERSAMPLING = 3  # against the screen
_SCREEN_DPI = 96


def _colours(palette: theme.Theme) -> list[str]:
    return [*astuple(palette)[2:-1], *palette.others]


def _recolour(figure: Figure, old: theme.Theme, new: theme.Theme) -> None:
    mapping = dict(reversed(list(zip(_colours(old), _colours(new), strict=True))))
    figure.apply_theme(new)
    for item in figure.scene().items() if old is not new else ():
        if isinstance(item, pg.TextItem):
            item.setColor(mapping.get(item.color.name(), item.color))
            item.fill.setColor(theme.translucent(new.base, item.fill.color().alpha()))
        elif isinstance(item, pg.PlotCurveItem) and (pen := item.opts["pen"]) is not None:
            pen = pg.mkPen(pen)
            pen.setColor(QColor(mapping.get(pen.color().name(), pen.color())))
            item.setPen(pen)


@contextmanager
def _for_paper(figure: Figure) -> Iterator[None]:
    figure.scene().prepareForPaint()  # which places the labels
    items = figure.scene().items()
    handles = [item for item in items if getattr(item, "is_handle", False) and item.isVisible()]

    def switch(exporting: bool) -> None:
        _recolour(figure, *(theme.current(), theme.THEMES["light"])[:: 1 if exporting else -1])
        for item in items:
            if item in handles:
                item.setVisible(not exporting)
            if isinstance(item, Curve):
                item.oversampling = _OVERSAMPLING if exporting else 1
                item.redraw()
            if hasattr(item, "setExportMode"):
                item.setExportMode(exporting, {"antialias": True, "resolutionScale": 1.0})

    switch(True)
    try:
        yield
    finally:
        switch(False)


@contextmanager
def _with_wider_curves(figure: Figure, factor: float) -> Iterator[None]:
    """A curve's width counts in the device's dots, so it would be a hairline in a fine image."""
    curves = (item for item in figure.scene().items() if isinstance(item, pg.PlotCurveItem))
    pens = [(curve, curve.opts["pen"]) for curve in curves if curve.opts["pen"] is not None and factor != 1]
    for curve, pen in pens:
        wider = pg.mkPen(pen)
        wider.setWidthF(factor * max(pen.widthF(), 1.0))
        curve.setPen(wider)
    try:
        yield
    finally:
        for curve, pen in pens:
            curve.setPen(pen)


def _paint(figure: Figure, device: QPaintDevice) -> None:
    source = QRectF(figure.sceneRect())
    target = QRectF(0, 0, source.width(), source.height())
    with (
        _for_paper(figure),
        _with_wider_curves(figure, device.devicePixelRatioF()),
        QPainter(device) as painter,
    ):
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(target, QColor("white"))
        figure.scene().render(painter, target, source)


def image_of(figure: Figure) -> QImage:
    image = QImage(figure.sceneRect().size().toSize() * _OVERSAMPLING, QImage.Format.Format_RGB32)
    # With this ratio, lines and text grow with the image.
    image.setDevicePixelRatio(_OVERSAMPLING)
    _paint(figure, image)
    image.setDevicePixelRatio(1)
    for set_resolution in (image.setDotsPerMeterX, image.setDotsPerMeterY):
        set_resolution(round(_OVERSAMPLING * _SCREEN_DPI / 0.0254))
    return image


def bytes_of(figure: Figure, suffix: str) -> bytes:
    buffer, size = QBuffer(), figure.sceneRect().size()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(_SCREEN_DPI)
        generator.setSize(size.toSize())
        generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
        _paint(figure, generator)
    elif suffix == ".pdf":
        writer = QPdfWriter(buffer)
        writer.setResolution(_SCREEN_DPI)
        writer.setPageSize(
            QPageSize(
                QSizeF(size / _SCREEN_DPI), QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch
            )
        )
        writer.setPageMargins(QMarginsF())
        _paint(figure, writer)
    else:
        image_of(figure).save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
