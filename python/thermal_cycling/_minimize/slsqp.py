"""Descents within constraints, by SciPy's SLSQP."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._black_box.common import Floats
from .._system.extras import require
from .rows import Rows

# An equation whose slopes lie this close to the others' says nothing new.
DEPENDENT = 1e-6
# A row is flat if it changes by less than this share of its distance from its bound.
FLAT = 1e-2


class ScaledVariables:
    """The variables of `start` in units of their `sizes`, without those of size 0. SLSQP's first
    steps and its tolerance take a scale of about 1 for granted."""

    def __init__(self, rows: Rows, start: Floats, sizes: Floats) -> None:
        self._rows, self._start, self._free = rows, start, sizes > 0
        self._lower, self._upper = rows.least, rows.most
        self.sizes: Floats = sizes[self._free]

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
        after_step: Callable[[Floats], None] = lambda _: None,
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
                callback=lambda part: after_step(self.point(part)),
            )
        return self.point(found.x)

    def _values(self, part: Floats) -> Floats:
        return self._rows.values(self.point(part))

    def _slopes(self, part: Floats, rows: Any = slice(None)) -> Floats:
        wanted = np.zeros(self._rows.lower.size, bool)
        wanted[rows] = True
        slopes = self._rows.slopes(self.point(part), wanted)
        return np.asarray(slopes[rows][:, self._free] * self.sizes)

    def _conditions(self) -> list[dict[str, Any]]:
        """Without the rows that would make SLSQP's equations singular."""
        lower, upper, origin = self._rows.lower, self._rows.upper, np.zeros(self.sizes.size)
        slopes = np.nan_to_num(self._slopes(origin), posinf=0, neginf=0)
        norms = np.linalg.norm(slopes, axis=1)
        # A row that is flat here has its distance from its bound for a scale.
        values = np.nan_to_num(self._values(origin), posinf=0, neginf=0)
        gaps = np.minimum(np.abs(values - lower), np.abs(values - upper))
        scales = np.maximum(norms, FLAT * gaps)
        weights = 1 / np.where(scales > 0, scales, 1)
        equal = np.flatnonzero((lower == upper) & (norms > 0))
        if equal.size:
            units = (slopes[equal] / norms[equal, None]).T
            triangle, order = require("scipy.linalg", "scipy").qr(units, mode="r", pivoting=True)
            equal = equal[order[: np.sum(np.abs(np.diag(triangle)) > DEPENDENT)]]

        def condition(kind: str, rows: Any, limits: Floats, sign: int) -> dict[str, Any]:
            factors = sign * weights[rows]
            return {
                "type": kind,
                "fun": lambda part: factors * (self._values(part)[rows] - limits[rows]),
                "jac": lambda part: factors[:, None] * self._slopes(part, rows),
            }

        above, below = (np.flatnonzero((lower < upper) & np.isfinite(it)) for it in (lower, upper))
        kinds = (("eq", equal, lower, 1), ("ineq", above, lower, 1), ("ineq", below, upper, -1))
        return [condition(*it) for it in kinds if it[1].size]
