"""The progress bar."""

import sys
import warnings
from typing import Any

from .._system.log import Log

# A run shorter than this shows no bar unless one was asked for.
QUIET_SECONDS = 0.3


def is_wanted(progress: bool | None) -> bool:
    """The user's choice, or else whether anyone is watching."""
    if progress is not None:
        return bool(progress)
    return "ipykernel" in sys.modules or Log().isatty()


def _open_bar(progress: bool | None, **style: Any) -> Any:
    if not is_wanted(progress):
        return None
    from tqdm import TqdmWarning

    # In a notebook without ipywidgets tqdm warns, and then shows a bar of text, which serves well.
    with warnings.catch_warnings(action="ignore", category=TqdmWarning):
        from tqdm.auto import tqdm

    delay = 0 if progress else QUIET_SECONDS
    log: Any = Log()
    return tqdm(delay=delay, leave=bool(progress), file=log, dynamic_ncols=True, **style)


class ProgressBar:
    """Shows the share of the budget that is used, and the best value."""

    def __init__(self, progress: bool | None, settings: dict[str, Any]) -> None:
        self._limits = settings["time_limit"], settings["max_cycles"]
        bounded = any(self._limits)
        self._bar = _open_bar(
            progress,
            total=1.0 if bounded else None,
            bar_format=("{percentage:3.0f}%|{bar}| " if bounded else "") + "{elapsed} {desc}",
            miniters=0,
        )

    @property
    def is_shown(self) -> bool:
        return self._bar is not None

    def show(self, standing: str, cycles: int, elapsed: float) -> None:
        pairs = zip((elapsed, cycles), self._limits, strict=True)
        share = max((used / limit for used, limit in pairs if limit), default=0.0)
        self._bar.set_description_str(f"{standing}, {cycles:,} cycles", refresh=False)
        self._bar.update(min(share, 1.0) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class BatchBar:
    """Counts the solved problems of a batch."""

    def __init__(self, progress: bool | None, problems: int, unsolved: int) -> None:
        self._bar = _open_bar(progress, total=problems, initial=problems - unsolved, unit="problem")

    def count(self) -> None:
        if self._bar is not None:
            self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
