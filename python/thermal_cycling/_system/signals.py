"""Keeps signals out of steps that must not be left half done."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

SIGNALS: list[int] = sorted(signal.valid_signals())


@contextmanager
def postponed_signals(*absorbed: type[BaseException]) -> Iterator[None]:
    """Runs Python's signal handlers after the block instead of within it.

    What a handler raises then comes through, unless it is one of the `absorbed` exceptions.
    """
    # Handlers run on the main thread alone. A signal mask would not do, as other threads would
    # receive the signal in its place, and Windows has none.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: each for number in SIGNALS if callable(each := signal.getsignal(number))}
    received: dict[int, Any] = {}

    def handle(number: int) -> None:
        if number in received:
            with suppress(*absorbed):
                handlers[number](number, received[number])

    with ExitStack() as stack:
        # The stack unwinds backwards: all handlers are in place again before one of them runs.
        for number in handlers:
            stack.callback(handle, number)
        for number, handler in handlers.items():
            stack.callback(signal.signal, number, handler)
            signal.signal(number, received.setdefault)
        yield
