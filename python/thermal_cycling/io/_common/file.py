"""A file that is being read, with the user's options."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from .json import looks_like_json, parse_json

# By title, or by position from 0.
Column = str | int


class Options(NamedTuple):
    """Those of `read` that only some formats take. None where one is not given."""

    metric: str | None = None
    closed: bool | None = None
    start: int | str | None = None
    end: int | str | None = None
    distances: str | None = None
    cost: str | None = None
    columns: list[Column] | None = None
    names: Column | None = None
    order: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    hidden_rows: str | None = None
    part: str | int | None = None
    maximize: bool | None = None
    supercell: ArrayLike | None = None
    charges: Any = None
    counts: Any = None
    substitute: Any = None
    min_distance: float | None = None
    charged: bool | None = None
    by_element: bool | None = None


@dataclass(frozen=True, eq=False)
class File:
    name: str
    # A workbook has its bytes instead of a text.
    text: str
    workbook: bytes = b""
    # As the user has named it.
    format: str | None = None
    options: Options = Options()  # noqa: RUF009
    # Options that may be meant for the other file of a join.
    shared: tuple[str, ...] = ()

    @cached_property
    def json(self) -> Any:
        """The document, if the text is JSON."""
        return parse_json(self.name, self.text) if looks_like_json(self.text) else None

    def required_json(self) -> Any:
        """The same, or the error that says why it is not JSON."""
        return parse_json(self.name, self.text) if self.json is None else self.json

    def refuse(self, kind: str, *options: str) -> None:
        """Raises if one of `options` is given."""
        for option in options:
            if getattr(self.options, option) is not None and option not in self.shared:
                option = "an open path" if option == "closed" else option
                raise ValueError(f"{self.name}: {option} does not apply to {kind}")
