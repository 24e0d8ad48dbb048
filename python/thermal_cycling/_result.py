"""What a run returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

HISTORY_COLUMNS = ("cycle", "elapsed", "temperature", "heated", "quenched", "best")
History = np.recarray[Any, np.dtype[Any]]


class Archived(NamedTuple):
    """One of the best distinct solutions."""

    value: float
    solution: Any


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best solution of a run, and how the run went."""

    value: float
    """Tour length, energy or cut, recomputed from `solution`."""
    solution: Any
    stop_reason: str
    """"converged", "target", "max_cycles", "time_limit", "callback" or "interrupted"."""
    seed: int
    elapsed: float
    """Wall seconds, set-up included."""
    cycles: int
    archive: tuple[Archived, ...]
    """The best distinct solutions as (value, solution), best first."""
    history: History
    """At most 2,048 cycles: `cycle`, `elapsed`, `temperature`, `heated`, `quenched`, `best`."""

    def __repr__(self) -> str:
        return (
            f"Result(value={self.value:.12g}, stop_reason={self.stop_reason!r}, "
            f"cycles={self.cycles}, elapsed={self.elapsed:.3g}, seed={self.seed})"
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The best so far, as a callback gets it."""

    value: float
    solution: Any
    cycles: int
    elapsed: float


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the run; `result` is the best so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def history_of(table: NDArray[np.float64]) -> History:
    """A table with `HISTORY_COLUMNS` as a record array."""
    columns = [table[:, 0].astype(np.int64), *table.T[1:]]
    return np.rec.fromarrays(columns, names=HISTORY_COLUMNS)
