"""Under MPI every rank runs the search. The first has the seed, the clock and the checkpoint."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ase.parallel import broadcast

from .._storage.atomic import FilePath
from .._storage.checkpoint import Checkpoint, open_checkpoint

# Each call of an expensive calculator is saved at once, and a cheap one is not slowed down.
SAVING_SECONDS = 1.0


def from_first_rank(comm: Any, value: Any) -> Any:
    return value if comm.size == 1 else broadcast(value, comm=comm)


@contextmanager
def shared_checkpoint(path: FilePath | None, comm: Any) -> Iterator[Checkpoint | None]:
    """All ranks read the file, and the first one holds and writes it."""
    if path is None:
        yield None
        return
    with ExitStack() as stack:
        file, fault = None, None
        if comm.rank == 0:
            try:
                file = stack.enter_context(open_checkpoint(path, SAVING_SECONDS))
            except Exception as cause:
                fault = cause
        if (fault := from_first_rank(comm, fault)) is not None:
            raise fault
        file = file or _ReadOnlyCheckpoint(path, math.inf)
        if comm.size > 1:
            comm.barrier()
        yield file


class _ReadOnlyCheckpoint(Checkpoint):
    def write(self) -> None:
        """Another rank writes the file."""
