"""The C functions by which the core calls compiled methods. `compiled.rs` is the other side.

Each takes five addresses: the shape of a solution followed by the attributes, the random bits, a
solution, a move or a second solution, and a place for a value. It returns a status.
"""

from typing import Any

import numpy as np
from numba import cfunc, njit, types

from .generator import generator_at
from .instance import instance_at
from .memory import INLINED, WORD, array_at, load, store
from .methods import Methods

DONE, NO_CHILD, RAISED, WRONG_SHAPE = range(4)
SIGNATURE = types.int32(*5 * [types.voidptr])
# What each entry calls, in the order of the core's `Entry`. A move need not have an `apply_move`.
CALLED = {
    "start": ("random_solution",),
    "evaluate": ("evaluate",),
    "neighbour": ("random_move", "apply_move"),
    "propose": ("random_move", "delta"),
    "apply": ("apply_move",),
    "quench": ("quench",),
    "combine": ("combine",),
}


@njit(**INLINED)
def _put(result: Any, place: Any) -> int:
    """Copies what a method has returned to its place, unless the method has worked there."""
    if result is None:
        return NO_CHILD
    if result.shape != place.shape:
        return WRONG_SHAPE
    if result.ctypes.data != place.ctypes.data or result.strides != place.strides:
        # It may be a view of the place.
        apart = result.copy()
        for at in range(place.size):
            place.flat[at] = apart.flat[at]
    return DONE


def entry(name: str, methods: Methods, has_apply: bool) -> Any:
    """The C function of the entry `name`."""
    instance, solution = methods.instance, methods.solution
    fixed, skipped = solution.copy(readonly=True), WORD * solution.ndim
    move = methods.move if has_apply and name in ("neighbour", "propose", "apply") else None
    called = [methods.function(it) for it in CALLED[name] if has_apply or it != "apply_move"]
    random_move, method = called[0], called[-1]

    def start(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        return _put(method(self, generator_at(rng)), own), 0.0

    def evaluate(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        return DONE, method(self, own)

    def change(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        return _put(method(self, own, generator_at(rng)), own), 0.0

    def draw_and_apply(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        return _put(method(self, own, random_move(self, own, generator_at(rng))), own), 0.0

    def propose(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        drawn = random_move(self, own, generator_at(rng))
        store(second, drawn)
        return DONE, method(self, own, drawn)

    def apply(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        return _put(method(self, own, load(second, move)), own), 0.0

    def combine(self: Any, rng: Any, own: Any, second: Any, data: Any) -> Any:
        other = array_at(solution, second, data)
        return _put(method(self, own, other, generator_at(rng)), own), 0.0

    bodies = (
        start,
        evaluate,
        draw_and_apply if has_apply else change,
        propose,
        apply,
        change,
        combine,
    )
    body = njit(**INLINED)(dict(zip(CALLED, bodies, strict=True))[name])
    given = fixed if name == "evaluate" else solution

    def guarded(data: Any, rng: Any, first: Any, second: Any, value: Any) -> Any:
        self, own = instance_at(instance, data, skipped), array_at(given, first, data)
        try:
            status, number = body(self, rng, own, second, data)
        except Exception:
            return RAISED
        store(value, np.float64(number))
        return status

    return cfunc(SIGNATURE)(guarded)
