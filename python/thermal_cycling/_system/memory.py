"""How much more memory this process can have. The core cannot recover from running out of it."""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PROC = Path("/proc")
# A check reads a dozen files, which is not worth it for a smaller request.
SMALL = 16e6
# OpenBLAS maps a buffer of 32 MiB on first use, and ends the process if it cannot.
ADDRESS_RESERVE = 40e6
# Version 1 of cgroups writes no limit as nearly 2**63.
NO_LIMIT = 2**62
# By file system: the files of the limit and the use, and the prefix of a subtree's statistics.
CGROUP_NAMES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}


def require_memory(what: str, size: float) -> None:
    """Refuses `size` more bytes if the machine, a container or a job's limits do not leave them."""
    if size > 1e6 and size > (spare := min(spare_memory(size), spare_addresses())):
        raise too_little_memory(what, size, spare)


def too_little_memory(what: str, size: float, spare: float) -> MemoryError:
    unit, name, digits = (1e9, "GB", 1) if spare >= 1e9 or size >= 1e10 else (1e6, "MB", 0)
    needed, left = (f"{max(amount, 0) / unit:,.{digits}f} {name}" for amount in (size, spare))
    return MemoryError(f"{what} would need {needed} of memory; {left} are available")


def spare_memory(wanted: float) -> float:
    """The bytes that can still be filled; infinite if `wanted` is too little to ask about."""
    if wanted < SMALL:
        return math.inf
    return max(0.0, min([_spare_in_machine(), *_spare_in_cgroups()]))


def spare_addresses() -> float:
    """The bytes that `ulimit -v` and `ulimit -d` still allow to be mapped, filled or not."""
    spare = math.inf
    if sys.platform != "win32":
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                spare = min(spare, limit - 1024 * _figures(PROC / "self/status").get(used, 0))
    return max(0.0, spare - ADDRESS_RESERVE)


def _spare_in_machine() -> float:
    if sys.platform == "linux":
        figures = _figures(PROC / "meminfo")
        return 1024 * (figures.get("MemAvailable", math.inf) + figures.get("SwapFree", 0))
    import psutil

    machine = psutil.virtual_memory()
    # macOS compresses and swaps as needed, so its free pages would say little. Windows' page file
    # is left out: psutil reads it from performance counters, which may be switched off.
    return machine.available if sys.platform == "win32" else machine.total


def _spare_in_cgroups() -> Iterator[float]:
    for folder, kind in _limited_cgroups(PROC, _text(PROC / "self/cgroup")):
        yield _spare_in_cgroup(folder, kind)


@cache
def _limited_cgroups(proc: Path, membership: str) -> list[tuple[Path, str]]:
    """Most groups have no limit, and looking at them all would slow every short run."""
    return [each for each in _cgroups(proc, membership) if _spare_in_cgroup(*each) < NO_LIMIT]


def _spare_in_cgroup(folder: Path, kind: str) -> float:
    limit_file, use_file, prefix = CGROUP_NAMES[kind]
    try:
        limit, used = (int(_text(folder / name)) for name in (limit_file, use_file))
    except ValueError:  # No such file, or the word "max".
        return math.inf
    figures = _figures(folder / "memory.stat")
    # Version 1 also tells of limits above the groups that a container sees.
    limit = min(limit, figures.get("hierarchical_memory_limit", limit))
    # The page cache counts as used, but is reclaimed on demand.
    cached = sum(figures.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive"))
    return limit - used + cached


def _cgroups(proc: Path, membership: str) -> Iterator[tuple[Path, str]]:
    """The folders of this process's group and of those above it, where a job's limit often is."""
    groups = {}
    for controllers, group in re.findall(r"(?m)^\d+:([^:]*):(.*)$", membership):
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    mounts = r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, mount, kind, options in re.findall(mounts, _text(proc / "self/mountinfo")):
        if kind in groups and (kind == "cgroup2" or "memory" in options.split(",")):
            # A container's mount begins at its own group.
            inner = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
            for group in (inner, *inner.parents):
                yield mount / group, kind


def _figures(path: Path) -> dict[str, int]:
    """The lines "name value" or "name: value kB" of a file."""
    return {name: int(value) for name, value in re.findall(r"(?m)^(\w+):?\s+(\d+)", _text(path))}


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
