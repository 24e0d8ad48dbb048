"""The paper's local search over a decision tree, for a user's own quench."""

import math
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import TypeVar

from ..._checks.arguments import real_number

Node = TypeVar("Node")


def branch_and_bound(
    root: Node,
    *,
    branches: Callable[[Node], Iterable[Node]],
    bound: Callable[[Node], float],
    delta: Callable[[Node], float | None],
    best: bool = False,
    tolerance: float = 0.0,
) -> Node | None:
    """Searches a tree of moves for one that lowers the value; `None` if there is none.

    The search goes depth first, into the branch with the lowest bound first. To maximise, negate
    `delta` and `bound`.

    Args:
        root: the move that changes nothing yet, such as `()`. It is never the answer.
        branches: the moves that extend a move by one decision, as new objects.
        bound: a lower bound on the delta of a move and of all moves that extend it.
        delta: the change of value that a move makes, or `None` if it is not complete.
        best: return the move that gains most, instead of the first that gains.
        tolerance: a gain up to this is rounding, and no improvement.
    """
    ceiling = -real_number("tolerance", tolerance, least=0)
    found = None
    stack: list[tuple[float, Node]] = []

    def branch(node: Node) -> None:
        children = [(_number("bound", bound(child)), child) for child in branches(node)]
        stack.extend(reversed(sorted(children, key=itemgetter(0))))

    branch(root)
    while stack:
        lowest, node = stack.pop()
        if lowest >= ceiling:
            continue
        change = delta(node)
        if change is not None and _number("delta", change) < ceiling:
            if not best:
                return node
            found, ceiling = node, change
        if lowest < ceiling:
            branch(node)
    return found


def _number(function: str, value: float) -> float:
    if math.isnan(value):
        raise ValueError(f"{function} returned nan")
    return value
