"""Pictures of solutions and runs. Each function draws on `ax`, or on a new figure, and returns it.

They need the extra `plot`.
"""

from ._history import history
from ._tour import tour

__all__ = [
    "history",
    "tour",
]
