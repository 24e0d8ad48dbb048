"""Fits the threads and archive of a run, and the runs of a batch, into the memory that is left."""

import ctypes
from collections.abc import Sized
from contextlib import suppress
from typing import Any

from .._problems.base import BaseProblem, Footprint
from .._system.log import warn
from .._system.memory import spare_addresses, spare_memory, too_little_memory

# Addresses that a thread takes but hardly fills: Rust's stack, Python's usual one, glibc's arena.
CORE_STACK = 2.2e6
PYTHON_STACK = 8.5e6
ARENA = 2**27
M_ARENA_MAX = -8
# No family's default archive grows beyond this.
LARGEST_ARCHIVE = 4096
# Of the memory that is left. A checkpoint copies the states, and other processes grow too.
ARCHIVE_SHARE = 0.5


def fit_to_memory(problem: BaseProblem, settings: dict[str, Any]) -> dict[str, Any]:
    """`settings`, with fewer threads if that is what it takes, and a bound on the archive."""
    shared, each = footprint = run_footprint(problem, settings)
    threads = threads_that_fit(footprint, settings["threads"])
    # A slot of the archive holds a state, its successor and, if the round pauses, a trial.
    # With `keep` it also holds the states that its cycles have visited.
    slot = (3 + (settings["keep"] or 0)) * settings["searches"] * problem._state_bytes()
    spare = min(spare_memory(LARGEST_ARCHIVE * slot), spare_addresses())
    room = spare - shared - threads * (each + CORE_STACK)
    largest = min(max(ARCHIVE_SHARE * room / max(slot, 1), 1), LARGEST_ARCHIVE)
    return {**settings, "threads": threads, "largest_archive": int(largest)}


def workers_that_fit(runs: list[Footprint], workers: int, threads: int) -> int:
    """How many of `runs` can go on at once, each on a Python thread with `threads` of the core."""
    largest = max(shared + threads * each for shared, each in runs)
    stacks = PYTHON_STACK + (threads + 1) * CORE_STACK
    # If none fits, one may still do with fewer threads, or be refused by name.
    with suppress(MemoryError):
        return threads_that_fit(Footprint(0, largest), workers, stacks)
    return threads_that_fit(Footprint(), 1, PYTHON_STACK)


def run_footprint(problem: BaseProblem, settings: dict[str, Any]) -> Footprint:
    """The problem's own, and the states of the searches."""
    shared, each = problem._footprint()
    size, state = len(problem) if isinstance(problem, Sized) else 1, problem._state_bytes()
    # As the core's `elite::capacity`. A search has three such lists, and the result one in int64.
    elite = max(min(2_000_000 // max(size, 1), 16), settings["keep"] or 0, 2)
    # A round holds the old states beside the new ones. A default archive has one for each thread.
    states = settings["searches"] * (3 * elite + 2 * (settings["archive_size"] or 1))
    return Footprint(shared + states * state + elite * (state + 8 * size), each + 2 * state)


def threads_that_fit(footprint: Footprint, threads: int, stack: float = CORE_STACK) -> int:
    """As many of `threads` as fit, or a `MemoryError` if not even one does."""
    shared, each = footprint
    wanted = shared + threads * each
    # One more thread watches for signals.
    memory, addresses = spare_memory(wanted), spare_addresses() - CORE_STACK
    if addresses < wanted + (threads + 1) * (stack + ARENA):
        _share_arenas()
    fitting = int(
        min(threads, (memory - shared) / (each or 1), (addresses - shared) / (each + stack))
    )
    if fitting < 1:
        raise too_little_memory("the search", shared + each + stack, min(memory, addresses))
    if fitting < threads:
        warn(f"the memory allows only {fitting} of {threads} threads")
    return fitting


def _share_arenas() -> None:
    """glibc would reserve an arena for each thread, and so use up a tight `ulimit -v`."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
