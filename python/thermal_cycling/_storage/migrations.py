"""Brings the content of a file of any earlier format version to the current one."""

from typing import Any

Content = dict[str, Any]


def _from_version_1(content: Content) -> Content:
    content = {"feasible": True, "hits": 0, "bound": None, **content}
    if "settings" in content:
        content["settings"] = {"recipe": "tuned", "keep": None, **content["settings"]}
    if "searches" in content:
        content["searches"] = [_search_from_version_1(search) for search in content["searches"]]
    return content


def _search_from_version_1(search: Content) -> Content:
    """Version 1 had five lists of states, where version 2 has one list and places in it."""
    counters, states = dict(search["counters"]), []

    def places(pairs: list[Any]) -> list[int]:
        states.extend(pairs)
        return list(range(len(states) - len(pairs), len(states)))

    # Paused members refer to their states by place in this list, so it comes first.
    unfinished = places(search.get("unfinished", []))
    paused = [_member_from_version_1(run) for run in counters.pop("unfinished", [])]
    migration = counters.pop("meeting", None)
    return {
        "counters": _counters_from_version_1(counters),
        "archive": places(search["archive"]),
        "elite": places(search["elite"]),
        "champions": places(search["champions"]),
        "uncommitted": places(search["overtime"]),
        "provisional": unfinished,
        "paused": paused,
        "migration": migration and _member_from_version_1(migration),
        "states": states,
        "snapshots": [],
        "history": search["history"],
    }


def _counters_from_version_1(counters: Content) -> Content:
    renamed = {"overtime_cycles": "uncommitted_cycles", "exchanges": "migrations"}
    counters = {renamed.get(key, key): value for key, value in counters.items()}
    # A search that had "converged" was not confirmed by independent passes, so it may go on.
    counters.pop("converged", None)
    if "pass" in counters:
        # The rounds of a pass were counted, but never used.
        old = _without(counters["pass"], "rounds")
        of_stage = ("start_temperature", "temperature", "stage", "idle_stages")
        amplitude = {key: old[key] for key in old if key in of_stage or key.startswith("stage_")}
        counters["pass"] = {
            **_without(old, "course", *amplitude),
            "scale": old.get("scale") or None,
            "slow_cooling": old.get("course"),
            "amplitude": amplitude,
        }
    return counters


def _member_from_version_1(run: Content) -> Content:
    """Its half-done step has no snapshot, and so begins again."""
    counts, progress = run["counts"], _without(run["progress"], "bookmark", "heated")
    return {
        **{key: counts[key] for key in ("place", "cycles", "is_finished")},
        **{key: run[key] for key in ("state", "trial", "records")},
        "progress": {**progress, "scale": progress.get("scale") or None},
        "met": run.get("met", []),
        "snapshot": None,
    }


def _without(content: Content, *keys: str) -> Content:
    return {key: value for key, value in content.items() if key not in keys}


MIGRATIONS = {1: _from_version_1}
VERSION = max(MIGRATIONS) + 1


def upgraded(content: Content) -> Content:
    """`content` as the current version would have it."""
    for version in range(content["version"], VERSION):
        content = MIGRATIONS[version](content)
    return {**content, "version": VERSION}
