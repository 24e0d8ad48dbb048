"""Remembers the calls of the user's code, so that none is paid for twice."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from .budget import Budget
from .calls import Call
from .common import Floats


class Journal:
    """The calls of a piece of work, so that a resumed run can do it again without paying twice.

    Each stored call is replayed once. Were it a cache, a point that comes up twice would count
    once, and a budget would reach further with a checkpoint than without.
    """

    def __init__(self, stored: Iterable[Call] = ()) -> None:
        self.calls = list(stored)
        self.left_to_replay = len(self.calls)
        self._waiting: dict[bytes, deque[Call]] = defaultdict(deque)
        for call in self.calls:
            self._waiting[call.point.tobytes()].append(call)

    def replay(self, point: Floats) -> Call | None:
        if not (waiting := self._waiting.get(point.tobytes())):
            return None
        self.left_to_replay -= 1
        return waiting.popleft()


class Evaluator:
    """A subclass makes the calls that are not `known`, within the budget, and counts them there.
    A call that raises is among ASE's `force_calls`, but not in `nfev`, which must not depend on
    interruptions."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.cache: dict[bytes, Call] | None = None
        """Calls that are not made again, with or without a checkpoint."""
        self.journal, self.is_journaled = Journal(), False
        """The journal grows only if there is a checkpoint to keep it."""
        self.after_call: Callable[[Call], None] = lambda _: None

    def known(self, point: Floats) -> Call | None:
        if self.cache is None:
            return self.journal.replay(point) if self.journal.left_to_replay else None
        key = point.tobytes()
        if key not in self.cache and (call := self.journal.replay(point)):
            self.cache[key] = call
        return self.cache.get(key)

    def clear(self) -> None:
        """Forgets the calls so far."""
        self.cache, self.journal = None if self.cache is None else {}, Journal()

    def _record(self, call: Call) -> None:
        if self.cache is not None:
            self.cache[call.point.tobytes()] = call
        if self.is_journaled:
            self.journal.calls.append(call)
        self.after_call(call)
