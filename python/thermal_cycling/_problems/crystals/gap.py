"""Closes the small net charge that refined occupancies leave, by changing the partial ones."""

from typing import NamedTuple

import numpy as np

from .counts import NEUTRAL, Composition
from .neighbours import Floats
from .valences import MOBILE

# The net charge may be this share of all charges, taken without their signs.
WIDEST = 0.025
# A mobile ion's amount may be off by this share. Any other species may be off by the first share of
# its amount, and by the second of its sites.
OF_MOBILE, OF_AMOUNT, OF_SITES = 0.2, 0.5, 0.07
# A mobile ion's count is so many times less sure, in variance.
MOBILITY = 100.0
# On the scale of the charges' costs: for the largest change, and for one that fills most vacancies.
COST, COST_OF_FILLING = 1.2, 2.5


class Closed(NamedTuple):
    """`cost` is infinite if the gap is too wide."""

    amounts: Floats
    cost: float


def closed(composition: Composition, cells: int, amounts: Floats, charges: Floats) -> Closed:
    """The likeliest neutral amounts, if each has the variance of a random filling of its sites."""
    net = float(amounts @ charges)
    if abs(net) <= NEUTRAL:
        return Closed(amounts, 0.0)
    sublattices, refused = composition.sublattices, Closed(amounts, np.inf)
    homes, sizes = composition.homes(), cells * sublattices.sizes
    elements = np.array([it.element for it in sublattices.members])
    is_mobile = np.isin(elements, list(MOBILE))
    vacancies = np.maximum(sizes - np.bincount(homes, amounts), 0)
    has_room = (vacancies > 1e-6 * sizes)[homes]
    variances = amounts * np.maximum(1 - amounts / sizes[homes], 0) * ~composition.are_given()
    variances *= np.where(is_mobile & has_room, MOBILITY * (vacancies / sizes)[homes] ** 0.5 + 1, 1)
    # On full sites, one species can only take the place of another.
    means = np.bincount(homes, variances * charges) / (np.bincount(homes, variances) + 1e-300)
    direction = variances * (charges - np.where(has_room, 0, means[homes]))
    if abs(net) > WIDEST * (amounts @ np.abs(charges)) or direction @ charges < 1e-9:
        return refused
    change = -net * direction / (direction @ charges)

    added, largest = np.bincount(homes, change), 0.0
    for element in set(elements):
        own = (elements == element) & (variances > 0)
        reach = min(OF_AMOUNT * amounts[own].sum(), OF_SITES * sizes[homes[own]].sum())
        if element in MOBILE:
            reach = OF_MOBILE * amounts[elements == element].sum()
        largest = max(largest, np.abs(change[own]).sum() / (reach + 1e-300))
    if largest > 1 or (added > vacancies + 0.005 * sizes).any() or (amounts + change < 0).any():
        return refused
    fills = added.sum() > max(vacancies[added > 1e-9].sum() / 2, 1e-9)
    return Closed(amounts + change, COST * largest + COST_OF_FILLING * fills)
