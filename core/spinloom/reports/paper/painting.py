"""Drawings as PNG, SVG and PDF."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from spinloom.reports.paper.drawing import Bitmap, Drawing, Stroke, Text
from spinloom.reports.paper.fonts import MATPLOTLIB_LOCK
from spinloom.version import __version__

MM_PER_INCH = 25.4
_MAKER = f"Spinloom {__version__}"
_BASELINE_SIZES = 0.36  # below the middle of a line: half the height of a capital
# Journals refuse Type 3 fonts. With a fixed salt and no date, the same picture gives the same file.
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "spinloom", "path.simplify_threshold": 0.03}


def painted(drawing: Drawing, suffix: str, dpi: float = 600) -> bytes:
    """`suffix` is .png, .svg or .pdf."""
    if suffix == ".pdf":
        return pdf_of([drawing], "Figure")
    import matplotlib.style

    buffer = io.BytesIO()
    metadata = {"Software": _MAKER} if suffix == ".png" else {"Creator": _MAKER, "Date": None}
    with MATPLOTLIB_LOCK, matplotlib.style.context(["default", _SETTINGS]):
        _figure(drawing).savefig(buffer, format=suffix[1:], dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def pdf_of(pages: Sequence[Drawing], title: str) -> bytes:
    import matplotlib.style
    from matplotlib.backends.backend_pdf import PdfPages

    buffer = io.BytesIO()
    with (
        MATPLOTLIB_LOCK,
        matplotlib.style.context(["default", _SETTINGS]),
        PdfPages(buffer, metadata={"Title": title, "Creator": _MAKER, "CreationDate": None}) as file,
    ):
        for page in pages:
            file.savefig(_figure(page))
    return buffer.getvalue()


def _figure(drawing: Drawing) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2D

    width, height = drawing.width_mm, drawing.height_mm
    figure = Figure((width / MM_PER_INCH, height / MM_PER_INCH))
    for order, (x, y, mark) in enumerate(drawing.marks()):
        place = Affine2D().translate(x, y - height).scale(1 / width, -1 / height) + figure.transFigure
        if isinstance(mark, Text):
            _write(figure, mark, place, order)
        elif isinstance(mark, Stroke):
            figure.add_artist(_stroke(mark, place, order))
        else:
            _paste(figure, mark, place)
    return figure


def _write(figure: Any, mark: Text, place: Any, order: int) -> None:
    drop = _BASELINE_SIZES * mark.font.size_mm
    figure.text(
        mark.x + drop * mark.is_upright,
        mark.y + drop * (not mark.is_upright),
        mark.text,
        transform=place,
        fontproperties=mark.font.properties(),
        color=mark.colour,
        ha="left" if mark.is_upright else mark.align,
        va="baseline",
        rotation=90 * mark.is_upright,
        rotation_mode="anchor",
        parse_math=False,  # a user's $ is no formula
        zorder=order,
    )


def _stroke(mark: Stroke, place: Any, order: int) -> Any:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Polygon

    look = {"transform": place, "color": mark.colour, "linewidth": mark.width_pt, "zorder": order}
    if mark.is_filled:
        return Polygon(mark.points, **look)
    x, y = mark.points.T
    return Line2D(x, y, solid_capstyle="round", solid_joinstyle="round", snap=False, **look)


def _paste(figure: Any, mark: Bitmap, place: Any) -> None:
    from matplotlib.image import imread

    left, top, right, bottom = mark.box
    corners = (place - figure.transFigure).transform(np.array([[left, bottom], [right, top]]))
    axes = figure.add_axes((*corners[0], *(corners[1] - corners[0])))
    axes.set_axis_off()
    axes.imshow(imread(io.BytesIO(mark.png)), interpolation="none", aspect="auto")
