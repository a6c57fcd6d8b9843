"""From unassigned peaks to refined tensors. The goniometer is doubted only as far as the peaks demand."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from spinloom.cancel import CancelToken
from spinloom.crystal import tuning
from spinloom.crystal.curves import fitted_curves
from spinloom.crystal.diagnosis import SATELLITES, goniometer_warnings, has_satellites, warnings_of
from spinloom.crystal.geometry import determines_tensors
from spinloom.crystal.labelling import labelled_like
from spinloom.crystal.readings import Reading, has_large_zeros, polished, pruned, with_errors_free
from spinloom.crystal.refining import refined, refined_once
from spinloom.crystal.rivals import alternatives_to
from spinloom.crystal.searching import readings_of
from spinloom.crystal.tracking import with_all_curves
from spinloom.crystal.variables import is_free
from spinloom.errors import SpinloomError
from spinloom.model.crystal import MOUNTING_FIELDS, Crystal
from spinloom.model.tuples import with_item
from spinloom.simulation.threads import one_blas_thread


@one_blas_thread()
def solved(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    crystal = with_all_curves(crystal, cancel)
    best, *others = _ranked(crystal, cancel)
    final = refined(best.crystal, cancel)
    return _judged(final, best, others, goniometer_warnings(crystal, final, cancel), cancel)


@one_blas_thread()
def correlated(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """With every curve's label and a start for each site. The points stay in their curves."""
    best = _ranked(crystal, cancel)[0].crystal
    return replace(labelled_like(crystal, best), warnings=tuple(goniometer_warnings(crystal, best, cancel)))


@one_blas_thread()
def assessed(crystal: Crystal, cancel: CancelToken | None = None) -> Crystal:
    """Refined as it stands, with its rivals and its warnings."""
    crystal = refined(crystal, cancel)
    present, others = polished(crystal, cancel), []
    if all(is_free(crystal, site) and not site.relation for site in crystal.sites):
        zero_sd_deg = tuning.UNKNOWN_ZERO_SD_DEG if has_large_zeros(crystal) else tuning.ZERO_SD_DEG
        others = _readings(crystal, zero_sd_deg, tuning.HIGHER_ORDER_SHARE, cancel)
    return _judged(crystal, present, others, [], cancel)


def _judged(
    crystal: Crystal, reading: Reading, others: list[Reading], notes: list[str], cancel: CancelToken | None
) -> Crystal:
    crystal = replace(crystal, alternatives=alternatives_to(reading, others))
    is_beaten = any(other.cost < reading.cost - tuning.AS_GOOD for other in others)
    return replace(crystal, warnings=tuple(warnings_of(crystal, notes, is_beaten, cancel)))


def _check_curves(crystal: Crystal) -> None:
    mounted = {crystal.curves[n].mounting for n in fitted_curves(crystal)}
    if lacking := [m for m in crystal.measured_mountings if m not in mounted]:
        raise SpinloomError(
            f"The peaks of mounting {crystal.mountings[lacking[0]].name} form no curve; check their angles, "
            "the goniometer and the nucleus."
        )
    if not mounted:
        raise SpinloomError("There are no peaks.")
    if not crystal.has_symmetry and not determines_tensors(crystal.mountings, sorted(mounted)):
        empty = [m.name for n, m in enumerate(crystal.mountings) if n not in mounted]
        cause = f"Mounting {empty[0]} has no curve" if empty else "The mountings turn about too few axes"
        raise SpinloomError(f"{cause}, so a tensor can be found only with the crystal's Laue class (--laue).")


def _attempts(crystal: Crystal) -> Iterator[tuple[Crystal, float, float]]:
    """Each with the spread of its zeros and its slack, from the likeliest down."""
    strict, loose, measured = tuning.HIGHER_ORDER_SHARE, with_errors_free(crystal), crystal.measured_mountings
    yield crystal, tuning.ZERO_SD_DEG, strict
    if len(measured) > 1 and loose.mountings != crystal.mountings:
        yield loose, tuning.ZERO_SD_DEG, strict
    if len(measured) > 1 and not has_satellites(crystal):
        yield loose, tuning.UNKNOWN_ZERO_SD_DEG, strict
        first = loose.mountings[measured[0]]
        mountings = with_item(loose.mountings, measured[0], replace(first, sense=-first.sense))
        yield replace(loose, mountings=mountings), tuning.ZERO_SD_DEG, strict
    yield crystal, tuning.ZERO_SD_DEG, tuning.LENIENT_SHARE


def _readings(
    crystal: Crystal, zero_sd_deg: float, slack: float, cancel: CancelToken | None
) -> list[Reading]:
    found = []
    for start in readings_of(crystal, zero_sd_deg, slack, cancel):
        with suppress(SpinloomError):  # too few peaks for so many sites
            found.append(pruned(polished(start, cancel), cancel))
    return found


def _freed_if_demanded(reading: Reading, cancel: CancelToken | None) -> Reading:
    for count in (len(MOUNTING_FIELDS) - 1, len(MOUNTING_FIELDS)):
        loose, bar = with_errors_free(reading.crystal, count), reading.refined.deviance - tuning.DEMANDED
        if loose.mountings != reading.crystal.mountings and refined_once(loose, cancel).deviance < bar:
            reading = polished(loose, cancel)
    return reading


def _ranked(crystal: Crystal, cancel: CancelToken | None) -> list[Reading]:
    _check_curves(crystal)
    found = list[Reading]()
    for attempt in _attempts(crystal):
        freed = (_freed_if_demanded(reading, cancel) for reading in _readings(*attempt, cancel))
        readings = sorted(freed, key=lambda reading: reading.cost)
        # A bolder guess about the goniometer has to do clearly better, and then its readings stand alone.
        if readings and (not found or readings[0].cost < found[0].cost - tuning.DEMANDED):
            found = readings
        elif attempt[1] == tuning.UNKNOWN_ZERO_SD_DEG and found and has_large_zeros(found[0].crystal):
            found = sorted(found + readings, key=lambda reading: reading.cost)
        is_unsure = found and has_large_zeros(found[0].crystal) and attempt[1] < tuning.UNKNOWN_ZERO_SD_DEG
        if found and found[0].is_good and not is_unsure:
            break
    if not found and has_satellites(crystal):
        raise SpinloomError(f"{SATELLITES}, and no central lines give them.")
    if not found:
        raise SpinloomError(
            "No tensors give these curves; check the goniometer, the nucleus, the transitions"
            + (" and the Laue class." if crystal.has_symmetry else " and the frequency.")
        )
    return found
