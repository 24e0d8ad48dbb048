"""Pictures of solutions and runs. Each function draws on `ax`, or on a new figure, and returns it.

They need the extra `plot`.
"""

from ._cluster import cluster
from ._crystal import crystal
from ._density_of_states import density_of_states
from ._history import history
from ._short_range_order import short_range_order
from ._tour import tour

__all__ = [
    "cluster",
    "crystal",
    "density_of_states",
    "history",
    "short_range_order",
    "tour",
]
