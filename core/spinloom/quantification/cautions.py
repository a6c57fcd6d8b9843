"""What the user should be told about a quantification."""

from collections.abc import Iterator, Sequence

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.cautions import Caution, Gravity, few
from spinloom.fitting.problem.regions import mask_of
from spinloom.model.extents import multiplets_of
from spinloom.model.mixture import MixtureResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment, SpinSystem
from spinloom.quantification import tuning
from spinloom.quantification.acquisition import repetition_s, saturation, suppressed_region
from spinloom.simulation.plans import approximation_warnings
from spinloom.solvents.recognition import Recognition


def cautions_of(
    result: MixtureResult,
    spectrum: Spectrum,
    recognition: Recognition,
    energies: Sequence[float],
    misfits: Floats,
) -> Iterator[Caution]:
    """`misfits` are the shares by which the compounds fit worse than the others."""
    amounts, system = result.amounts, result.fit.system
    present = [number for number, is_detected in enumerate(amounts.is_detected) if is_detected]

    def forms(number: int) -> list[Fragment]:
        return [form for form, owner in zip(system.fragments, result.owners, strict=True) if owner == number]

    def names(numbers: Sequence[int]) -> str:
        return few([amounts.names[number] for number in numbers])

    if not present:
        yield Caution(
            Gravity.WRONG, "None of the compounds is found: check them, the solvent and the reference."
        )
    if unsure := [number for number in present if energies[number] < tuning.FOUND_ENERGY]:
        text = (
            f"The multiplets of {names(unsure)} are hidden or hardly recognised: take the amount as an "
            "upper limit."
        )
        yield Caution(Gravity.DOUBTFUL, text)
    if unfound := [
        n
        for n, compound in enumerate(result.compounds)
        if n not in present
        and not compound.forms
        and amounts.moles[n] > tuning.UNFOUND_SHARE * amounts.moles.max()
    ]:
        yield Caution(
            Gravity.WRONG,
            f"The structure of {names(unfound)} does not fit the signals that are left for it: check "
            "it, or analyse it alone first.",
        )
    most = amounts.moles + np.sqrt(amounts.limits.diagonal())
    if hidden := [
        n
        for n in range(len(most))
        if n not in (*present, *unfound) and most[n] > tuning.UNFOUND_SHARE * amounts.moles.max()
    ]:
        text = (
            f"The multiplets of {names(hidden)} are not recognised, but there is room for them, so the upper "
            "limit is wide. If they are there, the other fractions are too high."
        )
        yield Caution(Gravity.DOUBTFUL, text)
    if (lost := saturation(spectrum.acquisition, tuning.T1_RANGE_S[1])) > tuning.SATURATION_WARNED:
        text = (
            f"With {repetition_s(spectrum.acquisition):.3g} s between pulses, a proton with a T1 of "
            f"{tuning.T1_RANGE_S[1]:g} s "
            f"loses {100 * lost:.2g} % of its area. The limits allow for that: use a longer delay to "
            "narrow them."
        )
        yield Caution(Gravity.DOUBTFUL, text)
    for low, high in suppressed_region(spectrum, recognition, tuning.NEAR_SUPPRESSED_HZ):
        if near := [
            n
            for n in present
            if any(low < spin.shift.value < high for form in forms(n) for spin in form.spins)
        ]:
            text = (
                f"Signals of {names(near)} lie near the suppressed water, which weakens them. The nearest "
                "are left out of the fit."
            )
            yield Caution(Gravity.DOUBTFUL, text, (low, high))
    fitted = mask_of(spectrum, result.fit.regions_ppm)
    residual = (spectrum.intensity - result.fit.calculated)[fitted]
    shares = result.curves[:, fitted] / np.maximum(np.abs(result.curves[:, fitted]).sum(axis=0), 1e-300)
    sizes = np.linalg.norm(residual * shares, axis=1) / np.maximum(
        np.linalg.norm(result.curves[:, fitted], axis=1), 1e-300
    )
    if poor := [
        number
        for number in np.argsort(-sizes).tolist()
        if number in present
        and (sizes[number] > tuning.POOR_SHARE or misfits[number] > tuning.UNUSUAL_MISFIT)
    ]:
        worst_ppm = float(spectrum.ppm[fitted][np.abs(residual * shares[poor[0]]).argmax()])
        text = (
            f"Much is left unexplained among the signals of {names(poor)}: the sample holds more than is "
            "listed, or they differ from the list."
        )
        yield Caution(Gravity.DOUBTFUL, text, (worst_ppm - 0.03, worst_ppm + 0.03))
    if single := [
        n
        for n in present
        if len(amounts.names) > 2 and len(multiplets_of(SpinSystem(tuple(forms(n)), system.mhz))) == 1
    ]:
        yield Caution(
            Gravity.OPEN,
            f"The amount of {names(single)} rests on one signal, which another compound could share.",
        )
    for text in approximation_warnings(result.fit.approximation):
        yield Caution(Gravity.UNFINISHED, text)
    if recognition.warning:
        yield Caution(Gravity.ASIDE, recognition.warning)
