"""Finds cities by their names: the start, the end, and the stops in a table of distances."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..._checks.titles import IN_DEGREES
from .._common.tables.table import folded
from .._common.text import errors_in, listed, quoted
from .cities import Cities, Floats, Source, require_matrix_memory

# A routing service moves each place to the nearest road. This is a kilometre, in degrees.
FARTHEST_FROM_A_ROAD = 0.009


class _Index:
    """Names match as they are written, or else regardless of letter case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact, self._folded = defaultdict(list), defaultdict(list)
        for city, name in enumerate(names):
            self._exact[name].append(city)
            self._folded[folded(name)].append(city)

    def __getitem__(self, name: str) -> list[int]:
        return self._exact.get(name) or self._folded.get(folded(name), [])


def city_named(cities: Cities, option: str, city: str) -> int:
    names = cities.source.names(len(cities.numbers))
    if isinstance(names, range) and city.strip().isdecimal() and int(city) in names:
        return names.index(int(city))
    # A column that does not tell all cities apart may still single out the depot.
    others = map(cities.source.texts, cities.source.name_columns)
    for column in chain([] if isinstance(names, range) else [names], others):
        matches = [i for i, name in enumerate(column) if name == city] or _Index(column)[city]
        if len(matches) == 1:
            return matches[0]
        if matches:
            count = len(matches)
            raise ValueError(f"{option} is ambiguous: {count} cities are named {quoted(city)}")
    if isinstance(names, range):
        raise ValueError(f"{option} must be a city from {names[0]} to {names[-1]}, not {city!r}")
    raise ValueError(f"{option}: no city is named {quoted(city)}; {_similar(city, names)}")


def joined(name: str, stops: Cities, costs_name: str, costs: Any) -> Cities:
    """The `stops`, with the distances between the same cities in `costs`."""
    if not isinstance(costs, Cities) or costs.metric is not None:
        raise ValueError(f"{costs_name}: this holds neither distances nor legs")
    source = stops.source
    degrees = stops.numbers if stops.metric in IN_DEGREES else source.degrees
    with errors_in(name):
        if degrees is None or costs.source.degrees is None or source.names_are_chosen:
            rows, used = _rows_by_name(source, costs, costs_name)
        else:
            rows, used = _rows_by_place(source, degrees, costs.source.degrees, costs_name), ()
    require_matrix_memory(len(rows))
    places = stops.numbers if degrees is None and source.axes else None
    source = replace(source, used=used, unit=costs.source.unit, degrees=degrees, places=places)
    return Cities(costs.numbers[np.ix_(rows, rows)], None, source)


def _rows_by_name(source: Source, costs: Cities, file: str) -> tuple[list[int], tuple[int, ...]]:
    """The row of each stop, and the column that tells it."""
    if not (costs.source.has_names or source.names_are_chosen):
        raise ValueError(f"{file} has no names; set names to a column with the stops' rows, from 1")
    labels = list(map(str, costs.source.names(len(costs.numbers))))
    index, columns = _Index(labels), {each: source.texts(each) for each in source.name_columns}
    if not columns:
        raise ValueError("no column names the stops; choose it with names")
    found = {column: [index[each] for each in names] for column, names in columns.items()}
    key = max(found, key=lambda column: sum(map(bool, found[column])))
    for stop, matches in zip(columns[key], found[key], strict=True):
        if len(matches) != 1:
            fault = f"has {len(matches) or 'no'} rows in {file}"
            raise ValueError(f"the stop {quoted(stop)} {fault}; {_similar(stop, labels)}")
    if index[title := source.titles()[key]]:
        raise ValueError(f"{quoted(title)} is a stop, not a title; add a header")
    if any(all(rows) and rows != found[key] for rows in found.values()):
        raise ValueError(f"several columns name cities of {file}; choose one with names")
    return [row for [row] in found[key]], (key,)


def _rows_by_place(source: Source, stops: Floats, places: Floats, file: str) -> list[int]:
    rows = []
    for stop, name in zip(stops, source.names(len(stops)), strict=True):
        north, east = ((places - stop + 180) % 360 - 180).T
        gaps = np.hypot(north, east * np.cos(np.radians(stop[0])))
        if gaps.min() > FARTHEST_FROM_A_ROAD:
            raise ValueError(f"{file} has no place within a kilometre of {quoted(str(name))}")
        rows.append(int(gaps.argmin()))
    return rows


def _similar(name: str, names: Sequence[str]) -> str:
    return f"there are {listed(difflib.get_close_matches(name, names[:10_000]) or names[:3])}"
