"""Chi-square along one parameter."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.crystal.refining import Refinement, settled
from spinloom.errors import SpinloomError
from spinloom.model.crystal import Crystal
from spinloom.simulation.threads import one_blas_thread

PROFILE_LIMIT, _PROFILE_END = 3.84, 6.0  # rises of chi-square


@dataclass(frozen=True, eq=False)
class Profile:
    values: Floats
    chi_square: Floats  # above the minimum
    low: float | None  # the 95 % limits; None where the profile stays below them
    high: float | None


@one_blas_thread()
def profile(crystal: Crystal, site: int, field: int, cancel: CancelToken | None = None) -> Profile:
    """One parameter is stepped while all the others are refined, as in ASICS's figure 4.2."""
    crystal = settled(crystal, cancel).crystal
    refinement, sd = Refinement(crystal, in_principal=site), crystal.sites[site].sd[field]
    variables = refinement.variables
    own = () if crystal.sites[site].relation else variables.sharing.mapping[variables.spans[site]][field]
    if not np.any(own) or sd == 0:
        raise SpinloomError("This parameter is held, tied or fixed by symmetry, so it has no profile.")
    held, best = int(np.argmax(own)), refinement.solve(cancel)
    step, branches, limits = 0.4 * (sd or variables.units[held]), [], []
    for sign in (-1, 1):
        rows, x = [(best.x[held], 0.0)], best.x.copy()
        while rows[-1][1] < _PROFILE_END and len(rows) < 25:
            x[held] += sign * step * 1.3 ** max(len(rows) - 8, 0)
            if not variables.low[held] <= x[held] <= variables.high[held]:
                break
            found = refinement.solve(cancel, x, [held])
            x = found.x.copy()
            rows.append((x[held], max(found.sum_of_squares - best.sum_of_squares, 0.0)))
        values, rises = np.array(rows).T
        roots = np.maximum.accumulate(np.sqrt(rises))
        limits.append(
            float(np.interp(PROFILE_LIMIT**0.5, roots, values)) if rises.max() >= PROFILE_LIMIT else None
        )
        branches.append(rows)
    values, rises = np.array(branches[0][:0:-1] + branches[1]).T
    return Profile(values, rises, limits[0], limits[1])
