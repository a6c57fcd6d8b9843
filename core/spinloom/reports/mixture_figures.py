"""A mixture's report and its plot along a series, as files."""

import colorsys
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spinloom.io.text.atomic import write_bytes
from spinloom.io.text.outputs import FIGURE_SUFFIXES, format_suffix
from spinloom.model.mixture import Compound, MixtureResult, MixtureRow, Standard
from spinloom.model.spectrum import Dataset
from spinloom.quantification.amounts import Z95
from spinloom.reports.mixture import mixture_report, row_values
from spinloom.reports.paper.document import Snapshot, analysis_document
from spinloom.reports.paper.samples import dataset_facts
from spinloom.reports.paper.saving import save_document

# Without their dark blue, which is the experiment's.
_OKABE_ITO = "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00"
_WIDTH_IN, _ROW_IN, _DPI, _MOST_ROWS, _ROW_PPM = 6.85, 1.45, 250, 4, 1.3


def compound_colour(number: int) -> str:
    """It shows on white and on black. The first five are safe for the colour-blind."""
    if number < len(_OKABE_ITO):
        return _OKABE_ITO[number]
    parts = colorsys.hls_to_rgb(
        (0.75 + 0.382 * (number - len(_OKABE_ITO))) % 1, 0.42 + 0.08 * (number % 3), 0.6
    )
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def _figure(height_in: float) -> Any:
    from matplotlib.figure import Figure  # it takes long to import

    return Figure((_WIDTH_IN, height_in), layout="constrained")


def _bytes(figure: Any, suffix: str) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=suffix[1:], dpi=_DPI)
    return buffer.getvalue()


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def _traces(result: MixtureResult, dataset: Dataset) -> Snapshot:
    """The fitted regions in a few rows, parted at the widest gaps."""
    regions, spectrum = np.array(sorted(result.fit.regions_ppm)), dataset.spectrum
    count = min(int(np.ptp(regions) / _ROW_PPM) + 1, _MOST_ROWS, len(regions))
    rows = np.split(regions, np.sort(np.argsort(regions[:-1, 1] - regions[1:, 0])[: count - 1]) + 1)[::-1]
    figure = _figure(height_in := _ROW_IN * count + 0.4 + 0.17 * (len(result.curves) // 5))
    for axes, row in zip(figure.subplots(count, squeeze=False)[:, 0], rows, strict=True):
        part = spectrum.between(row.min() * spectrum.mhz, row.max() * spectrum.mhz)
        lines = axes.plot(spectrum.ppm[part], spectrum.intensity[part], color="#aaaaaa", linewidth=1.2)
        for number, curve in enumerate(result.curves[:, part]):
            shown = np.where(curve > 0.002 * result.curves[number].max(), curve, np.nan)
            lines += axes.plot(spectrum.ppm[part], shown, color=compound_colour(number), linewidth=0.5)
        top = 1.1 * result.curves[:, part].sum(axis=0).max() or 1.0
        axes.set(xlim=(row.max(), row.min()), ylim=(-0.04 * top, top), yticks=[])
        axes.spines[["left", "right", "top"]].set_visible(False)
        axes.tick_params(labelsize=7)
    axes.set_xlabel("δ [ppm]", size=8)
    names = ["Experiment", *map(_plain, result.amounts.names)]
    figure.legend(lines, names, loc="outside upper center", ncols=5, fontsize=7, frameon=False)
    return Snapshot(_bytes(figure, ".svg"), _bytes(figure, ".png"), height_in / _WIDTH_IN)


def save_report(path: Path, result: MixtureResult, standard: Standard | None, dataset: Dataset) -> None:
    save_document(
        analysis_document(
            mixture_report(result, standard), dataset_facts(dataset), [_traces(result, dataset)]
        ),
        path,
    )


def series_curves(
    rows: Sequence[MixtureRow], compounds: Sequence[Compound], standard: Standard | None
) -> tuple[str, dict[int, np.ndarray]]:
    """What is plotted, and for each compound (3, rows): the spectrum's number, value and 95 % limit."""
    values = [row_values(row, compounds, standard) for row in rows]
    titles = {
        "concentration_mm": "Concentration [mM]",
        "mole_ratio": "Moles per mole of standard",
        "mole_fraction": "Mole fraction",
    }
    name = next(
        (name for name in titles if any(key.startswith(name) for row in values for key in row)),
        "mole_fraction",
    )
    curves = {}
    for number, compound in enumerate(compounds):
        points = [
            (n, *row[key]) for n, row in enumerate(values, 1) if (key := f"{name}({compound.name})") in row
        ]
        if points:
            curves[number] = np.array(points, float).T * [[1], [1], [Z95]]
    return titles[name], curves


def save_series_plot(
    path: Path, rows: Sequence[MixtureRow], compounds: Sequence[Compound], standard: Standard | None
) -> None:
    figure, (title, curves) = _figure(4.0), series_curves(rows, compounds, standard)
    axes = figure.subplots()
    for number, (x, y, limits) in curves.items():
        axes.errorbar(
            x,
            y,
            limits,
            color=compound_colour(number),
            marker="o",
            markersize=4,
            linewidth=1,
            label=_plain(compounds[number].name),
        )
    step = 1 + len(rows) // 25
    axes.set_xticks(
        range(1, len(rows) + 1, step), [_plain(row.name) for row in rows[::step]], rotation=45, ha="right"
    )
    axes.set_ylabel(title)
    figure.legend(loc="outside right upper", frameon=False)
    write_bytes(path, _bytes(figure, format_suffix(path, FIGURE_SUFFIXES)))
