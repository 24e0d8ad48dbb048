"""What a run returns."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import container
from .atomic import FilePath

HISTORY_COLUMNS = ("cycle", "elapsed", "temperature", "heated", "quenched", "best")
_HISTORY_ROW = np.dtype(
    (np.record, [(name, np.int64 if name == "cycle" else np.float64) for name in HISTORY_COLUMNS])
)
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
    """"converged" if `value` is proved or confirmed; "unconfirmed" if a run without limits gave up
    before that; else "target", "max_cycles", "time_limit", "callback" or "interrupted"."""
    seed: int
    elapsed: float
    """Wall seconds, set-up included."""
    cycles: int
    archive: tuple[Archived, ...]
    """The best distinct solutions as (value, solution), best first."""
    history: History
    """At most 2,048 cycles: `cycle`, `elapsed`, `temperature`, `heated`, `quenched`, `best`."""
    feasible: bool = True
    """False if `solution` breaks a constraint; then no feasible one was found."""
    hits: int = 0
    """How many independent passes ended at `value`."""
    bound: float | None = None
    """A proved bound on the optimum. It equals `value` if that is proved optimal, and is infinite
    if it is proved that no solution is feasible."""
    _elements: tuple[str, ...] = ()
    # The summed violation of the best solution in the first rows of `history`, until it is 0.
    _violations: tuple[float, ...] = ()

    @property
    def _is_proved_infeasible(self) -> bool:
        return self.bound is not None and math.isinf(self.bound)

    def __repr__(self) -> str:
        flaw = "" if self.feasible else "feasible=False, "
        return (
            f"Result(value={self.value:.12g}, {flaw}stop_reason={self.stop_reason!r}, "
            f"cycles={self.cycles}, elapsed={self.elapsed:.3g}, seed={self.seed})"
        )

    def save(self, path: FilePath) -> None:
        """Writes the result atomically, as a file without pickle that `load` reads."""
        container.write(path, content_of(self))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The best so far, as a callback gets it."""

    value: float
    solution: Any
    cycles: int
    elapsed: float
    feasible: bool = True


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the run; `result` is the best so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class BatchInterrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve_many`; `results` has `None` for each problem that was not finished."""

    def __init__(self, results: list[Result | None]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return f"{len(self.results) - self.results.count(None)} of {len(self.results)} solved"


def load(path: FilePath) -> Result:
    """Reads a saved result, or the best so far from a checkpoint. It runs no code from the file.

    The `stop_reason` of a checkpoint whose run had not ended is "running".
    """
    return result_of(path, container.read(path))


def content_of(result: Result) -> dict[str, Any]:
    """A result as files hold it."""
    columns = [result.history[name] for name in HISTORY_COLUMNS]
    return {
        "value": result.value,
        "solution": result.solution,
        "stop_reason": result.stop_reason,
        "seed": result.seed,
        "elapsed": result.elapsed,
        "cycles": result.cycles,
        "archive": [list(entry) for entry in result.archive],
        "history": np.column_stack(columns),
        "feasible": result.feasible,
        "hits": result.hits,
        "bound": result.bound,
        **({"elements": list(result._elements)} if result._elements else {}),
        **({"violations": np.array(result._violations)} if result._violations else {}),
    }


def result_of(path: FilePath, content: dict[str, Any]) -> Result:
    with container.errors_as_damage(path):
        return Result(
            value=float(content["value"]),
            solution=content["solution"],
            stop_reason=str(content["stop_reason"]),
            seed=int(content["seed"]),
            elapsed=float(content["elapsed"]),
            cycles=int(content["cycles"]),
            archive=tuple(Archived(float(value), each) for value, each in content["archive"]),
            history=history_of(content["history"]),
            feasible=bool(content["feasible"]),
            hits=int(content["hits"]),
            bound=None if content["bound"] is None else float(content["bound"]),
            _elements=tuple(map(str, content.get("elements", ()))),
            _violations=tuple(map(float, content.get("violations", ()))),
        )


def history_of(table: NDArray[np.float64]) -> History:
    """A table with `HISTORY_COLUMNS` as a record array."""
    rows = np.empty(len(table), _HISTORY_ROW)
    for name, column in zip(HISTORY_COLUMNS, table.T, strict=True):
        rows[name] = column
    history: History = rows.view(np.recarray)
    return history
