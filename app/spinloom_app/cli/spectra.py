"""The info and convert commands."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spinloom.errors import SpinloomError, located
from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.text.csv_out import write_table
from spinloom.io.text.outputs import SPECTRUM_SUFFIXES, TABLE_SUFFIXES
from spinloom.processing.echoes import fid_of, times_s
from spinloom_app.cli.inputs import files_read, opened
from spinloom_app.cli.output import check_output, show


def info(options: Namespace) -> None:
    dataset = opened(options.spectrum, options)
    spectrum, origin = dataset.spectrum, dataset.processing.phase_origin
    document: dict[str, Any] = {
        "nucleus": spectrum.nucleus,
        "mhz": spectrum.mhz,
        "points": len(spectrum.hz),
        "ppm_max": float(spectrum.ppm[-1]),
        "ppm_min": float(spectrum.ppm[0]),
        "tallest_ppm": float(spectrum.ppm[abs(spectrum.intensity).argmax()]),
        **{name: None if value == "" else value for name, value in asdict(spectrum.acquisition).items()},
        "phase": "processed" if origin == "unknown" else origin,
        "warnings": [],
    }
    rows = {
        "Nucleus": spectrum.nucleus or "not stated",
        "Frequency": f"{spectrum.mhz:.6f} MHz",
        "Points": str(document["points"]),
        "Axis": f"{document['ppm_max']:.4f} to {document['ppm_min']:.4f} ppm",
        "Tallest peak": f"{document['tallest_ppm']:.4f} ppm",
    } | dataset.described()
    show(options, document, lambda: "\n".join([dataset.name, *(f"{k:18}{text}" for k, text in rows.items())]))


def convert(options: Namespace) -> None:
    if ".spinloom" in (options.spectrum.suffix.lower(), options.out.suffix.lower()):
        _convert_project(options)
    elif options.fid:
        _convert_fid(options)
    else:
        _convert_spectrum(options)


def _convert_project(options: Namespace) -> None:
    from spinloom.io import project_file  # it loads the models of every analysis

    for path in (options.spectrum, options.out):
        if path.suffix.lower() != project_file.SUFFIX:
            raise SpinloomError(
                f"{path}: A project converts only to a project, so both names end in .spinloom."
            )
    check_output(options.out, [project_file.SUFFIX], [options.spectrum])
    project_file.save_project(project_file.load_project(options.spectrum), options.out)
    document = {"file": str(options.out), "format": project_file.FORMAT}
    show(options, document, lambda: f"Wrote {options.out} in project format {project_file.FORMAT}.")


def _convert_fid(options: Namespace) -> None:
    dataset = opened(options.spectrum, options)
    check_output(options.out, TABLE_SUFFIXES, [Path(dataset.path), *files_read(options.spectrum)])
    with located(options.spectrum):
        fid = fid_of(dataset)
    columns = times_s(fid).tolist(), fid.signal.real.tolist(), fid.signal.imag.tolist()
    write_table(options.out, [["time_s", "real", "imaginary"], *zip(*columns, strict=True)])
    document = {"file": str(options.out), "points": len(fid.signal), "mhz": fid.mhz}
    show(options, document, lambda: f"Wrote a FID of {len(fid.signal)} points to {options.out}.")


def _convert_spectrum(options: Namespace) -> None:
    dataset = opened(options.spectrum, options)
    check_output(options.out, SPECTRUM_SUFFIXES, [Path(dataset.path), *files_read(options.spectrum)])
    spectrum = dataset.spectrum
    write_spectrum(options.out, spectrum, spectrum.acquisition.title or dataset.name)
    document = {"file": str(options.out), "points": len(spectrum.hz), "mhz": spectrum.mhz}
    show(
        options,
        document,
        lambda: f"Wrote {len(spectrum.hz)} points at {spectrum.mhz:.6f} MHz to {options.out}.",
    )
