"""What a report says about the sample and its measurement, by caption."""

from spinloom.model.crystal import Crystal
from spinloom.model.spectrum import Dataset, Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.model.wide_line import WideLine

Sample = Dataset | WideLine | Crystal | SpinSystem


def sample_facts(sample: Sample) -> dict[str, str]:
    if isinstance(sample, WideLine):
        kind = "derivative" if sample.derivative else "absorption"
        return {"Curve": sample.name, "Recorded as": kind, "Points": str(len(sample.x))}
    if isinstance(sample, Crystal | SpinSystem):
        frequency = "not known" if sample.mhz is None else f"{sample.mhz:g} MHz"
        return {
            "Nucleus": sample.isotope if isinstance(sample, Crystal) else sample.nucleus,
            "Frequency": frequency,
        }
    return dataset_facts(sample)


def dataset_facts(dataset: Dataset) -> dict[str, str]:
    processing = dataset.processing
    facts = {"Spectrum": dataset.name} | axis_facts(dataset.spectrum) | dataset.described()
    changes = {
        "Line broadening": processing.line_broadening_hz,
        "Gaussian broadening": processing.gaussian_hz,
        "Reference moved by": processing.reference_hz,
    }
    facts |= {caption: f"{hz:.4g} Hz" for caption, hz in changes.items() if hz}
    if processing.baseline_order is not None:
        facts["Baseline correction"] = f"polynomial of order {processing.baseline_order}"
    return facts


def axis_facts(spectrum: Spectrum) -> dict[str, str]:
    ppm = spectrum.ppm
    return {
        "Nucleus": spectrum.nucleus or "not known",
        "Frequency": f"{spectrum.mhz:.6f} MHz",
        "Points": f"{len(ppm)}, from {ppm[-1]:.2f} to {ppm[0]:.2f} ppm",
    }
