"""A result as text, as JSON and as pictures."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._storage.atomic import replacing
from .._storage.result import Result
from .._system.extras import require
from ..io._common.json import parse_json
from ..io._common.text import read_text
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_text(task: Task, result: Result) -> str:
    facts = {
        task.value_name: f"{_shown(result.value)} {task.unit or ''}".rstrip(),
        **task.details(result),
        **(
            {"kept": [_shown(each.value) for each in result.archive]}
            if task.reports_archive
            else {}
        ),
        "stopped": f"{result.stop_reason}, {result.cycles:,} cycles in {result.elapsed:.2f} s",
        "certainty": _certainty(result),
        **_last_gain(result),
        "seed": result.seed,
    }
    width = max(map(len, facts))
    return "".join(
        f"{name.replace('_', ' '):{width}}  {_shown(fact, task.most_listed)}\n"
        for name, fact in facts.items()
    )


def _certainty(result: Result) -> str:
    if result.feasible and result.bound == result.value:
        return "proved optimal"
    if result._is_proved_infeasible:
        return "proved to have no feasible solution"
    if result.stop_reason == "converged":
        return f"not proved, but {result.hits} independent passes agree, so it is likely optimal"
    if result.hits > 1:
        return f"not proved, though {result.hits} independent passes agree"
    return "neither proved nor confirmed; a longer run may do better"


def _last_gain(result: Result) -> dict[str, str]:
    best = result.history.best
    # The same value may be counted anew with another last digit.
    gains = result.history[np.isclose(best, best[-1:], rtol=1e-13, atol=0)]
    if len(gains) == 0:
        return {}
    return {"last_gain": f"in cycle {gains.cycle[0]:,}, after {gains.elapsed[0]:.2f} s"}


def _shown(fact: Any, most: int = Task.most_listed) -> str:
    if isinstance(fact, bool):
        return "yes" if fact else "no"
    if isinstance(fact, dict):
        if any(isinstance(value, dict) for value in fact.values()):
            return "; ".join(f"{name}: {_shown(value)}" for name, value in fact.items())
        return _shown([f"{name}={_shown(value)}" for name, value in fact.items()], most) or "none"
    if isinstance(fact, list):
        listed = ", ".join(_printable(str(each)) for each in fact[:most])
        rest = len(fact) - most
        return listed + (f", and {rest:,} more (--output writes all)" if rest > 0 else "")
    if not isinstance(fact, float):
        return str(fact)
    if fact.is_integer() and abs(fact) < 2**53:
        return str(int(fact))
    return f"{fact:.6f}" if 1 <= abs(fact) < 1e15 else f"{fact:.7g}"


def _printable(name: str) -> str:
    """A name from a file must not break the line or steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in name)


def as_json(task: Task, result: Result) -> str:
    facts = {
        # An interrupted route may still use a forbidden leg, and JSON has no infinity.
        "value": result.value if math.isfinite(result.value) else None,
        **({"unit": task.unit} if task.unit else {}),
        "solution": result.solution,
        "stop_reason": result.stop_reason,
        "hits": result.hits,
        "bound": result.bound if result.bound is None or math.isfinite(result.bound) else None,
        "seed": result.seed,
        "elapsed": result.elapsed,
        "cycles": result.cycles,
        **task.details(result),
    }
    if task.reports_archive:
        facts["archive"] = [each._asdict() for each in result.archive if math.isfinite(each.value)]
    return json.dumps(facts, default=lambda array: np.asarray(array).tolist()) + "\n"


def solution_in_json(path: str) -> Any:
    facts = parse_json(path, read_text(path))
    if not isinstance(facts, dict) or "solution" not in facts:
        raise ValueError(f'{path}: there is no "solution", as --json writes it')
    return facts["solution"]


def check_picture(path: str) -> None:
    kinds = _new_figure().canvas.get_supported_filetypes()
    if _picture_kind(path) not in kinds:
        raise ValueError(f"{path}: a picture's name must end in .png, .svg, .pdf or the like")


def write_picture(path: str, draw: Callable[["Figure"], object]) -> None:
    figure = _new_figure()
    draw(figure)
    with replacing(path) as file:
        figure.savefig(file, format=_picture_kind(path), dpi=150)


def _new_figure() -> "Figure":
    # Without pyplot no window system is needed.
    figure: Figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    return figure


def _picture_kind(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")
