"""Brings the content of a file of any earlier format version to the current one."""

import math
from typing import Any

import numpy as np

Content = dict[str, Any]
# A call of the user's code: its point, value, gradient or None, and further results.
Call = tuple[Any, ...]


def _from_version_1(content: Content) -> Content:
    content = {"feasible": True, "hits": 0, "bound": None, **content}
    if "settings" in content:
        content["settings"] = {"recipe": "tuned", "keep": None, **content["settings"]}
    if "searches" in content:
        content["searches"] = [_search_from_version_1(search) for search in content["searches"]]
    if "notes" in content:
        notes = content["notes"]
        of_version_1 = _atoms_from_version_1 if "fmax" in notes else _function_from_version_1
        content["notes"] = of_version_1(notes)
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


def _function_from_version_1(notes: Content) -> Content:
    """The notes of `minimize`."""
    calls, gradient_calls, quenches, has_minimum = notes["counts"]
    found = zip(notes["minima"]["xl"], notes["minima"]["funl"], strict=True)
    minima = _packed([(point, value, None, {}) for point, value in found])
    journal = _calls_from_version_1(notes["journal"])
    # No calls were kept for checking the gradient, but those of the last step serve.
    samples = [call for call in journal if np.any(call[2])]
    return {
        **{key: notes[key] for key in ("seconds", "best")},
        "calls": calls,
        "gradient_calls": gradient_calls,
        "quenches": quenches,
        "has_minimum": has_minimum,
        "reported_value": math.inf,
        "minima": minima,
        "set_up": _packed(_calls_from_version_1(notes["set_up"])),
        "step_start": [quenches, 0, minima],
        "journal": _packed(journal),
        "last_descent": None,
        "resume_check": {
            **_resume_check_of(samples[:1] + samples[1:][-1:]),
            "constraints": None,
            "basins": _packed([]),
        },
    }


def _calls_from_version_1(arrays: Content) -> list[Call]:
    gradients = dict(zip(arrays["sloped"].tolist(), arrays["gradients"], strict=True))
    rows = enumerate(zip(arrays["points"], arrays["values"], strict=True))
    return [(point, value, gradients.get(at), {}) for at, (point, value) in rows]


def _atoms_from_version_1(notes: Content) -> Content:
    """The notes of the ASE optimiser."""

    def calls(rows: list[Any]) -> Content:
        return _packed([(point, value, -forces, more) for value, point, forces, more in rows])

    return {
        "fmax": notes["fmax"],
        "calls": notes["force_calls"],
        "quenches": notes["steps"],
        "minima": calls(notes["minima"]),
        "journal": calls(notes["step"]),
        "resume_check": _resume_check_of([]),
    }


def _resume_check_of(samples: list[Call]) -> Content:
    """Version 1 stored no parameters."""
    return {"parameters": {"steady": None, "varying": []}, "samples": _packed(samples)}


def _packed(calls: list[Call]) -> Content:
    """The form of version 2, which must not follow later changes to the rest of the code."""
    points, values, gradients, results = ([call[part] for call in calls] for part in range(4))
    return {
        "points": np.array(points),
        "values": np.array(values),
        "has_gradient": np.array([it is not None for it in gradients], bool),
        "gradients": np.array([it for it in gradients if it is not None]),
        "results": results,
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
