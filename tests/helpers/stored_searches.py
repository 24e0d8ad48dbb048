"""Checks that a stored checkpoint opens whole, with a reader of its own."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest

import thermal_cycling as tc

LISTS = ("archive", "elite", "champions", "uncommitted")
NAMES_IN_VERSION_2 = {
    "overtime": "uncommitted",
    "overtime_cycles": "uncommitted_cycles",
    "exchanges": "migrations",
    "course": "slow_cooling",
}
# The first says nothing about confirmed values, and nothing ever read the second.
DROPPED_COUNTERS = ("converged", "rounds")


def read_plainly(path):
    with zipfile.ZipFile(path) as bundle:

        def decode(node):
            if "$array" in node:
                return np.load(io.BytesIO(bundle.read(node["$array"]))).tolist()
            return node.get("$tuple", node)

        return json.loads(bundle.read("header.json"), object_hook=decode)


def flat_counters(counters):
    flat = {}
    for name, value in counters.items():
        if name in ("pass", "amplitude"):
            flat |= flat_counters(value)
        else:
            flat[NAMES_IN_VERSION_2.get(name, name)] = value
    return flat


def contents(search, version):
    """The lists of states, the paused members and the counters of a search."""
    counters = flat_counters(search["counters"])
    if version == 1:
        # An unknown scale was 0.
        counters["scale"] = counters["scale"] or None
        lists = {NAMES_IN_VERSION_2.get(name, name): pairs for name, pairs in search.items()}
        states = search.get("unfinished")
        paused = [run | run["counts"] for run in counters.pop("unfinished", [])]
    else:
        states, paused = search["states"], search["paused"]
        lists = {name: [states[place] for place in search[name]] for name in LISTS}
    lists = {name: lists[name] for name in LISTS}
    for run in paused:
        places = [run["state"], run["trial"], *run.get("met", [])]
        name = f"member {run['place']} after {run['cycles']} cycles"
        lists[name] = [states[place] for place in places if place is not None]
    return lists, {name: counters[name] for name in counters if name not in DROPPED_COUNTERS}


def check_opens_whole(problem, original, folder, same_order=True):
    """A run that resumes the file and has no time must save every state, counter and record again.

    Unless the variables keep the `same_order`, states are known by their energies alone.
    """
    before, path = read_plainly(original), shutil.copy(original, folder / "whole.ckpt")
    settings = {key: value for key, value in before["settings"].items() if key != "method"}
    schedule = settings["schedule"] | {"temperatures": tuple(settings["schedule"]["temperatures"])}
    settings |= {
        "schedule": tc.schedules.Schedule(**schedule),
        "time_limit": 0,
        "max_cycles": 10**6,
    }
    tc.solve(problem, checkpoint=path, **settings)
    after = read_plainly(path)
    assert after["settings"]["time_limit"] == 0
    for old, new in zip(before["searches"], after["searches"], strict=True):
        old_lists, old_counters = contents(old, before["version"])
        new_lists, new_counters = contents(new, after["version"])
        assert new_lists.keys() == old_lists.keys()
        for name, pairs in old_lists.items():
            assert [it[0] for it in new_lists[name]] == pytest.approx([it[0] for it in pairs]), name
            if same_order:
                assert [it[1] for it in new_lists[name]] == [it[1] for it in pairs], name
        assert {name: new_counters[name] for name in old_counters} == old_counters
        assert new["history"] == old["history"]
