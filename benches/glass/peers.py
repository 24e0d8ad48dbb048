"""The annealer of dwave-samplers on the glass."""

import dimod
import numpy as np

from ..harness.trial import Trial
from ..spins.cases import Integers
from ..spins.peers import anneal, annealers
from .cases import Glass

# The annealer cannot keep the particle number, so a surplus of q particles costs this times q².
CHARGING = 0.05
# Inverse temperatures around the freezing of the glass.
HAND_SET_RANGE = (2.5, 50)


def annealer(glass: Glass, trial: Trial, reads: int, hand_set: bool) -> Integers:
    sites = np.indices(glass.potentials.shape).reshape(glass.potentials.ndim, -1)
    # A negative displacement indexes from the end, as on a periodic lattice it should.
    bonds = glass.interaction()[tuple(sites[:, :, None] - sites[:, None, :])]
    model = dimod.BQM(glass.potentials.ravel() / 2, np.triu(bonds + 2 * CHARGING, 1) / 4, 0, "SPIN")
    return anneal(model, trial, reads, HAND_SET_RANGE if hand_set else None)


# On so dense a model, working out its own range would take the annealer longer than the limit.
ANNEALERS = annealers(annealer, hand_set=(True,))
