"""Descents within constraints, by SciPy's SLSQP."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._extras import require
from .._objective import Floats
from .constraints import Constraint

# An equation whose slopes lie this close to the others' says nothing new.
DEPENDENT = 1e-6


class Reduced:
    """The `free` variables of `start`, scaled to about 1: SLSQP's first steps and its tolerance
    take that for granted."""

    def __init__(
        self, constraints: list[Constraint], lower: Floats, upper: Floats, start: Floats, free: Any
    ) -> None:
        self._constraints, self._lower, self._upper, self._start = constraints, lower, upper, start
        self._free = free & (lower < upper)
        sizes = np.maximum(np.abs(start), max(float(np.abs(start).mean()), 1))
        self.sizes: Floats = np.minimum(sizes, upper - lower)[self._free]

    def point(self, part: Floats) -> Floats:
        if not np.isfinite(part).all():
            return self._start
        point = self._start.copy()
        point[self._free] += part * self.sizes
        return point.clip(self._lower, self._upper)

    def descend(
        self,
        function: Callable[[Floats], Any],
        has_gradient: bool,
        scale: float,
        options: dict[str, float],
    ) -> Floats:
        """Where SLSQP ends on `function`, which changes by about `scale` across the sizes."""
        if not self.sizes.size:
            return self._start

        def scaled(part: Floats) -> Any:
            answer = function(self.point(part))
            if not has_gradient:
                return answer / scale
            return answer[0] / scale, answer[1][self._free] * self.sizes / scale

        lower, upper = (
            (it - self._start)[self._free] / self.sizes for it in (self._lower, self._upper)
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="scipy")
            found = require("scipy.optimize", "scipy").minimize(
                scaled,
                np.zeros(self.sizes.size),
                method="SLSQP",
                jac=has_gradient or None,
                bounds=list(zip(lower, upper, strict=True)),
                constraints=self._conditions(),
                options=options,
            )
        return self.point(found.x)

    def _values(self, part: Floats) -> Floats:
        return np.concatenate([it.at(self.point(part)) for it in self._constraints])

    def _slopes(self, part: Floats) -> Floats:
        rows = [it.slopes(self.point(part), self._upper) for it in self._constraints]
        return np.asarray(np.concatenate(rows)[:, self._free] * self.sizes)

    def _conditions(self) -> list[dict[str, Any]]:
        """Without the rows that would make SLSQP's equations singular."""
        sides = [
            np.broadcast_arrays(it.lower, it.upper, it.at(self._start)) for it in self._constraints
        ]
        lower, upper, _ = np.concatenate(sides, axis=1)
        slopes = np.nan_to_num(self._slopes(np.zeros(self.sizes.size)), posinf=0, neginf=0)
        norms = np.linalg.norm(slopes, axis=1)
        weights = 1 / np.where(norms > 0, norms, 1)
        equal = np.flatnonzero(lower == upper)
        if equal.size:
            units = (slopes * weights[:, None])[equal].T
            triangle, order = require("scipy.linalg", "scipy").qr(units, mode="r", pivoting=True)
            equal = equal[order[: np.sum(np.abs(np.diag(triangle)) > DEPENDENT)]]

        def condition(kind: str, rows: Any, limits: Floats, sign: int) -> dict[str, Any]:
            factors = sign * weights[rows]
            return {
                "type": kind,
                "fun": lambda part: factors * (self._values(part)[rows] - limits[rows]),
                "jac": lambda part: factors[:, None] * self._slopes(part)[rows],
            }

        above, below = (np.flatnonzero((lower < upper) & np.isfinite(it)) for it in (lower, upper))
        kinds = (("eq", equal, lower, 1), ("ineq", above, lower, 1), ("ineq", below, upper, -1))
        return [condition(*it) for it in kinds if it[1].size]
