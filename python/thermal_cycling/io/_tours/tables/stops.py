"""A table of stops that have names but no coordinates. Their distances are in another file."""

from functools import partial

import numpy as np

from ...._checks.titles import NUMBER_COLUMNS, words_of
from ..._common.file import Options
from ..._common.tables.table import Table, filled
from ..cities import Cities, Source
from .columns import NAME_COLUMNS, header_with, name_columns
from .delimiters import DELIMITERS, split_table


def unplaced_stops(table: Table, options: Options) -> Cities:
    if options.delimiter is None and table.delimiter == " ":
        # Without coordinates, the numbers in an address must not decide.
        top = table.text[:10_000]
        table = split_table(table.file, table.text, max((",", *DELIMITERS[:-1]), key=top.count))
    row = header_with(table, [options.names]) if isinstance(options.names, str) else None
    if row is None:
        titled = [i for i, (_, cells) in enumerate(table.head) if any(map(_is_of_names, cells))]
        row = max(titled, key=lambda i: len(filled(table.head[i][1])), default=None)
    if row is None or row + 1 == len(table.head):
        cause = 'found no stops under a title such as "name"; choose their column with names'
        raise table.error(table.head[0][0], cause)
    (line, header), *rows = table.head[row:]
    try:
        naming = name_columns(header, [cells for _, cells in rows], (), options.names)
    except ValueError as fault:
        raise table.error(line, str(fault)) from None
    source = Source(
        format="points",
        document=(table, row + 1),
        records=partial(table.cells, row + 1),
        header=header,
        name_columns=naming,
        names_are_chosen=options.names is not None,
        is_text=True,
        delimiter=table.delimiter,
        decimal=options.decimal or table.usual_decimal,
    )
    return Cities(np.empty((0, 2)), "euclidean", source)


def _is_of_names(title: str) -> bool:
    return any(word in (*NAME_COLUMNS, *NUMBER_COLUMNS) for word in words_of(title))
