"""Runs that are spread over workers, or over several invocations."""

import signal
import tempfile
import threading
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from ..harness.case import Instance
from ..harness.trial import Trial

MOST_INVOCATIONS = 20


def on_dask(instance: Instance, trial: Trial) -> Any:
    """Two searches on two worker processes. Starting and closing the cluster are not counted."""
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        workers = {"n_workers": 2, "threads_per_worker": 1}
        cluster = LocalCluster(host="127.0.0.1", dashboard_address=None, **workers)
        client = stack.enter_context(Client(stack.enter_context(cluster)))
        client.run(import_module, "thermal_cycling")
        trial.restart()
        solution = instance.solve(trial, searches=2, executor=client)
        with trial.paused():
            stack.close()
    return solution


def interrupted(instance: Instance, trial: Trial, seconds: float) -> Any:
    """Ctrl-C ends each invocation after so many `seconds`, and the next resumes its checkpoint."""
    # A job in the background starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        for count in range(1, MOST_INVOCATIONS + 1):
            trial.notes["invocations"] = count
            timer = threading.Timer(seconds, signal.raise_signal, [signal.SIGINT])
            try:
                timer.start()
                solution = instance.solve(trial, threads=2, checkpoint=Path(folder, "run.ckpt"))
                timer.cancel()
                timer.join()
                return solution
            except KeyboardInterrupt:
                trial.notes.pop("value", None)
    return None
