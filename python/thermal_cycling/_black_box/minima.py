"""The lowest distinct minima."""

from collections.abc import Callable

from .calls import Call


class Minima:
    def __init__(self, most: int, twins: Callable[[Call, list[Call]], list[Call]]) -> None:
        """`twins` picks those of the known minima that are the same as a new one."""
        self._most, self._twins = most, twins
        self.found: list[Call] = []
        """The lowest first."""

    def offer(self, new: Call) -> None:
        if len(self.found) == self._most and new.value >= self.found[-1].value:
            return
        twins = self._twins(new, self.found) if self.found else []
        lowest = min([*twins, new], key=lambda it: it.value)
        # A new one replaces all its twins. A known one replaces none, since they are not its own.
        replaced = twins if lowest is new else [lowest]
        others = [it for it in self.found if it not in replaced]
        self.found = sorted([*others, lowest], key=lambda it: it.value)[: self._most]
