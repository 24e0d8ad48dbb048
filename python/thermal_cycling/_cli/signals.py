"""Ctrl-C, and the other signals that ask a run to end."""

import signal
import threading
from typing import Any, Self

# A lost terminal, the warnings of batch queues, a limit on processor time, and Windows' Ctrl-Break.
TERMINATING = ("SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM", "SIGBREAK")


class Signals:
    """Within its block they all act like Ctrl-C, and the first one sets the exit status."""

    def __init__(self) -> None:
        self.exit_status: int | None = None
        self._is_deferred = False
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            known = [getattr(signal, name) for name in TERMINATING if hasattr(signal, name)]
            # One that is ignored, as under nohup, or that has a handler, would not end the run.
            fatal = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
            for number in (signal.SIGINT, signal.SIGTERM, *fatal):
                self._before[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *_exception: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def defer(self) -> None:
        """From now on only a repeated Ctrl-C interrupts, so that a result is not lost."""
        self._is_deferred = True

    def _receive(self, number: int, _frame: object) -> None:
        is_first = self.exit_status is None
        self.exit_status = self.exit_status or 128 + number
        # Queues and `timeout` may send SIGTERM twice; the second must not spoil the saving.
        if (is_first and not self._is_deferred) or (not is_first and number == signal.SIGINT):
            raise KeyboardInterrupt
