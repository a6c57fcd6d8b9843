"""The info and convert commands."""

from argparse import Namespace
from pathlib import Path

from spinloom.errors import MissingFieldError, MissingUnitError, SpinloomError
from spinloom.io.spectra.datasets import open_dataset
from spinloom.io.spectra.text_spectrum import write_columns
from spinloom.model.spectrum import Dataset
from spinloom_app.cli.output import check_outputs, show


def opened(path: Path, options: Namespace, default_mhz: float | None = None) -> Dataset:
    try:
        return open_dataset(
            path, default_mhz if options.mhz is None else options.mhz, options.unit, options.trace
        )
    except (MissingFieldError, MissingUnitError) as error:
        flag = "--mhz" if isinstance(error, MissingFieldError) else "--unit"
        raise SpinloomError(f"{str(error).rstrip('.')} with {flag}.") from None


def info(options: Namespace) -> None:
    dataset = opened(options.spectrum, options)
    spectrum = dataset.spectrum
    document = {
        "nucleus": spectrum.nucleus,
        "mhz": spectrum.mhz,
        "points": len(spectrum.hz),
        "ppm_max": float(spectrum.ppm[-1]),
        "ppm_min": float(spectrum.ppm[0]),
        "tallest_ppm": float(spectrum.ppm[abs(spectrum.intensity).argmax()]),
    }
    show(
        options,
        document,
        lambda: (
            f"{dataset.name}\nNucleus       {spectrum.nucleus or 'not stated'}\nFrequency     "
            f"{spectrum.mhz:.6f} MHz\n"
            f"Points        {document['points']}\nAxis          {document['ppm_max']:.4f} to "
            f"{document['ppm_min']:.4f} ppm\n"
            f"Tallest peak  {document['tallest_ppm']:.4f} ppm"
        ),
    )


def convert(options: Namespace) -> None:
    if ".spinloom" in (options.spectrum.suffix.lower(), options.out.suffix.lower()):
        _convert_project(options)
    else:
        _convert_spectrum(options)


def _convert_project(options: Namespace) -> None:
    from spinloom.io import project_file  # it loads the models of every analysis

    for path in (options.spectrum, options.out):
        if path.suffix.lower() != project_file.SUFFIX:
            raise SpinloomError(
                f"{path}: A project converts only to a project, so both names end in .spinloom."
            )
    check_outputs([options.out], [options.spectrum])
    project_file.save_project(project_file.load_project(options.spectrum), options.out)
    document = {"file": str(options.out), "format": project_file.FORMAT}
    show(options, document, lambda: f"Wrote {options.out} in project format {project_file.FORMAT}.")


def _convert_spectrum(options: Namespace) -> None:
    dataset = opened(options.spectrum, options)
    check_outputs([options.out], [Path(dataset.path)])
    spectrum = dataset.spectrum
    write_columns(options.out, spectrum, {"intensity": spectrum.intensity})
    document = {"file": str(options.out), "points": len(spectrum.hz), "mhz": spectrum.mhz}
    show(
        options,
        document,
        lambda: f"Wrote {len(spectrum.hz)} points at {spectrum.mhz:.6f} MHz to {options.out}.",
    )
