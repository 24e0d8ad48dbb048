"""One run of the command line: check the outputs, search, report."""

import signal
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from .._run.solve import anneal, multistart, solve
from .._storage.atomic import write_text
from .._storage.checkpoint import UnsavedWarning
from .._storage.result import Interrupted, Result
from ..io._common.text import suffix_of
from . import report
from .options import BAD_INPUT, INFEASIBLE
from .outputs import check_outputs, flag
from .signals import Signals
from .streams import drop_unwritten, prints_diverted, show, tell
from .task import Task

WRITE_FAILED = 1
USER_ERRORS = (ValueError, OSError, MemoryError, ModuleNotFoundError)

METHODS: dict[str, Callable[..., Result]] = {
    "cycling": solve,
    "anneal": anneal,
    "multistart": multistart,
}
SHARED_SETTINGS = ("seed", "time_limit", "max_cycles", "target", "threads", "moves", "progress")
METHODS_OF_SETTING = {
    "searches": ("cycling", "anneal"),
    "recipe": ("cycling",),
    "keep": ("cycling",),
    "archive_size": ("cycling",),
    "checkpoint": ("cycling",),
    "checkpoint_interval": ("cycling",),
}


def run(make_task: Callable[[Namespace], Task], arguments: Namespace) -> int:
    """Returns the exit status."""
    with Signals() as signals, warnings.catch_warnings():
        unsaved: list[Warning | str] = []
        warnings.showwarning = partial(_show_warning, unsaved)
        warnings.simplefilter("always", UnsavedWarning)
        try:
            settings = _settings(arguments)
            check_outputs(arguments)
            with prints_diverted():
                task, result = _search(make_task, arguments, settings)
                signals.defer()
            status = _deliver(task, result, arguments)
            if unsaved:
                status = WRITE_FAILED
        except KeyboardInterrupt:
            tell("interrupted")
            return signals.exit_status or 128 + signal.SIGINT
        except USER_ERRORS as fault:
            _show_error(fault)
            return BAD_INPUT
        finally:
            drop_unwritten()
    return signals.exit_status or status


def _settings(arguments: Namespace) -> dict[str, Any]:
    names = (*SHARED_SETTINGS, *METHODS_OF_SETTING)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    for name, methods in METHODS_OF_SETTING.items():
        if name in given and arguments.method not in methods:
            raise ValueError(f"{flag(name)} does not go with --method {arguments.method}")
    if "checkpoint_interval" in given and "checkpoint" not in given:
        raise ValueError("--checkpoint-interval needs --checkpoint")
    return given


def _search(
    make_task: Callable[[Namespace], Task], arguments: Namespace, settings: dict[str, Any]
) -> tuple[Task, Result]:
    for path in (arguments.plot, arguments.plot_history):
        if path is not None:
            report.check_picture(path)
    # Reading counts towards the time limit; importing matplotlib for --plot does not.
    began = time.perf_counter()
    task = make_task(arguments)
    task.reports_archive = "keep" in settings
    if arguments.output is not None and suffix_of(arguments.output) != ".json":
        task.check_output(arguments.output)
    if arguments.initial is not None:
        settings["initial"] = _warm_start(task, arguments.initial)
    if settings.get("time_limit", 0) > 0:
        spent = time.perf_counter() - began
        settings["time_limit"] = max(settings["time_limit"] - spent, 0)
    try:
        return task, task.search(METHODS[arguments.method], settings)
    except Interrupted as interruption:
        return task, interruption.result


def _warm_start(task: Task, path: str) -> Any:
    is_json = suffix_of(path) == ".json"
    solution = report.solution_in_json(path) if is_json else task.read_solution(path)
    try:
        task.problem.evaluate(solution)
    except (ValueError, TypeError) as cause:
        raise ValueError(f"{path}: {cause}") from None
    return solution


def _deliver(task: Task, result: Result, arguments: Namespace) -> int:
    """Makes every output, even if another one fails."""
    steps: list[Callable[[], None]] = []
    if arguments.output is not None:
        steps.append(partial(_write_solution, task, result, arguments.output))
    steps.append(partial(_show_report, task, result, arguments.json))
    for path, draw in ((arguments.plot, type(task).draw), (arguments.plot_history, Task.draw)):
        if path is not None:
            steps.append(partial(_write_picture, path, partial(draw, task, result=result)))
    status = 0 if result.feasible else INFEASIBLE
    for step in steps:
        try:
            step()
        except USER_ERRORS as fault:
            _show_error(fault)
            status = WRITE_FAILED
    return status


def _write_solution(task: Task, result: Result, path: str) -> None:
    with prints_diverted(path):
        if suffix_of(path) == ".json":
            write_text(path, report.as_json(task, result))
        else:
            task.write_solution(path, result)


def _show_report(task: Task, result: Result, is_json: bool) -> None:
    with prints_diverted():
        text = (report.as_json if is_json else report.as_text)(task, result)
    show(text)


def _write_picture(path: str, draw: Callable[[Any], object]) -> None:
    with prints_diverted(path):
        report.write_picture(path, draw)


def _show_error(fault: BaseException) -> None:
    message = str(fault) or "out of memory"
    if isinstance(fault, OSError) and fault.filename is not None:
        message = f"{fault.filename}: {fault.strerror}"
    tell(f"error: {' '.join(message.splitlines())}")


def _show_warning(
    unsaved: list[Warning | str], message: Warning | str, *_origin: Any, **_named: Any
) -> None:
    if isinstance(message, UnsavedWarning):
        unsaved.append(message)
        tell(f"error: {message}")
    else:
        tell(f"warning: {message}")
