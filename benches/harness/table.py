"""A table is a function that asks a `Bench` for runs and lays them out on a `Sheet`.

The same function measures the table and writes it from stored rows. So it must reach instances and
peers only through the bench.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeVar

from .case import Case
from .contender import Contender, attempt
from .plots import Plot
from .rows import Row, Rows
from .runs import Runs
from .trial import Budget

# What a smoke run has at most.
SMOKE_SECONDS, SMOKE_CYCLES, SMOKE_SEEDS = 0.05, 300, 2

T = TypeVar("T")


class Outcome(NamedTuple):
    """How thermal cycling stands to one rival on one case."""

    case: str
    rival: str
    verdict: Literal["behind", "level", "ahead"]
    remark: str
    ratio: float | None = None
    """Our time over the rival's, if both were timed to the target."""
    is_peer: bool = True
    """Otherwise the rival is another setting of ours."""
    hits: tuple[bool, bool] | None = None
    """Whether our median run and the rival's reach the target, if there is one."""


@dataclass(frozen=True)
class Sheet:
    caption: str
    header: Sequence[str]
    lines: Sequence[Sequence[object]]
    notes: Sequence[str] = ()
    plot: Plot | None = None
    outcomes: Sequence[Outcome] = ()
    about: str = ""
    """The problems and limits, for where the outcomes stand without the table."""

    def markdown(self) -> str:
        rows = [self.header, ["---"] * len(self.header), *self.lines]
        table = "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)
        notes = "\n".join(f"- {note}" for note in self.notes)
        return "\n\n".join(filter(None, [self.caption, table, notes]))


def _cell(content: object) -> str:
    return figure(content) if isinstance(content, float) else str(content)


def figure(number: float, digits: int = 2) -> str:
    """To so many significant digits, and without an exponent unless it is tiny."""
    return f"{float(f'{number:.{digits}g}'):,.10g}"


def rounded(content: Any, digits: int = 4) -> Any:
    return float(f"{content:.{digits}g}") if isinstance(content, float) else content


@dataclass(frozen=True)
class Bench:
    rows: Rows
    is_smoke: bool = False
    """A smoke run only proves that a table works: it takes a few cases, briefly."""

    def some(self, cases: Sequence[T]) -> Sequence[T]:
        return cases[:1] if self.is_smoke else cases

    def seconds(self, seconds: float) -> float:
        return min(seconds, SMOKE_SECONDS) if self.is_smoke else seconds

    def runs(
        self,
        case: Case,
        contender: Contender,
        budget: Budget,
        seeds: int,
        first_seed: int = 0,
        also: Sequence[str] = (),
    ) -> Runs:
        """The runs, with their `value`, `seconds` and the fields in `also`."""
        if self.is_smoke:
            seconds, cycles = budget
            budget = Budget(seconds and self.seconds(seconds), cycles and min(cycles, SMOKE_CYCLES))
            seeds = min(seeds, SMOKE_SEEDS)
        numbers = range(first_seed, first_seed + seeds)

        def measure() -> Row:
            runs = [attempt(case, contender, budget, seed) for seed in numbers]
            row = {"value": [rounded(run["value"], 12) for run in runs]}
            return row | {name: [rounded(run[name]) for run in runs] for name in ("seconds", *also)}

        target = "" if case.best is None else f" to {case.best}"
        key = f"{case.name}{target}; {contender.name}; {budget}; seeds {first_seed}-{numbers[-1]}"
        inputs = case.load, case.tolerance, contender.search, contender.settings, also
        return Runs(case, contender, self.rows.get(key, measure, inputs, contender.packages))

    def row(self, measure: Callable[..., Row], *arguments: object) -> Row:
        """A measurement of ours that is no run of a contender."""

        def measured() -> Row:
            return {name: rounded(content) for name, content in measure(*arguments).items()}

        key = "; ".join([measure.__name__, *map(str, arguments)])
        return self.rows.get(key, measured, [measure], ())

    def with_reference(self, case: Case, contenders: Sequence[Contender], seconds: float) -> Case:
        """The `case`, with the best value that the `contenders` find on a seed of their own."""
        found = (self.runs(case, each, Budget(seconds), 1, 999).value for each in contenders)
        return replace(case, best=min(found, key=case.loss))


@dataclass(frozen=True)
class Table:
    name: str
    """`FOLDER/FUNCTION`, as in the pages' markers and below `benches/rows`."""
    minutes: float
    """Roughly, on the machine of the published rows."""
    fill: Callable[[Bench], Sheet]
    is_headline: bool = False
    """It is its family's row in the README and on the scoreboard."""


def table(minutes: float, headline: bool = False) -> Callable[[Callable[[Bench], Sheet]], Table]:
    def make(fill: Callable[[Bench], Sheet]) -> Table:
        folder = fill.__module__.split(".")[-2]
        return Table(f"{folder}/{fill.__name__}", minutes, fill, headline)

    return make
