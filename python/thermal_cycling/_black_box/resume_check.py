"""Tells whether the user's code is still the one that a checkpoint was made with."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from .calls import Call, packed, unpacked
from .common import Floats
from .parameters import Parameters
from .probes import RANGES, Probe


class MismatchError(Exception):
    """Says what has changed."""


class ResumeCheck(ABC):
    """A subclass chooses which calls to repeat and how well they must agree, since a calculator has
    known units and a known noise, and a function has neither."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._samples: list[Call] = []
        """At a minimum the gradient vanishes, so a change to it shows only at such other calls."""
        self._repeated: dict[bytes, Call] = {}

    @abstractmethod
    def record(self, call: Call) -> None:
        """Keeps `call` among the samples if it is a telling one."""

    @abstractmethod
    def _is_allowed(self, point: Floats) -> bool:
        """Whether it meets the constraints."""

    @abstractmethod
    def _repeat(self, point: Floats) -> Call:
        """A call outside all limits."""

    def notes(self) -> dict[str, Any]:
        return {"parameters": self.parameters.notes(), "samples": packed(self._samples)}

    def restore(self, notes: dict[str, Any]) -> None:
        self.parameters.restore(notes["parameters"])
        self._samples = unpacked(notes["samples"])

    def check_settings(self, best: Call | None) -> None:
        """Checks what takes no call: the parameters, and that `best` meets the constraints."""
        if changed := self.parameters.first_change():
            raise MismatchError(f"{changed} has changed")
        if best is not None and best.value < math.inf and not self._is_allowed(best.point):
            raise MismatchError("its best point breaks these constraints")

    def current(self, stored: Call) -> Call:
        """As the check has repeated it, if it has. The two may differ by noise or rounding."""
        return self._repeated.get(stored.point.tobytes(), stored)

    def _probe(
        self,
        name: str,
        stored: Call,
        numbers: Callable[[Call], Floats],
        tolerance: Floats | float,
        ranges: float = RANGES,
    ) -> Probe:
        """Compares the `numbers` of a stored call with those of its repeats."""

        def evaluate() -> Floats:
            if (call := self._repeat(stored.point)).value < math.inf:
                self._repeated[stored.point.tobytes()] = call
            return numbers(call)

        return Probe(name, numbers(stored), tolerance, evaluate, ranges)
