"""What one setting contributes: variants that differ in one thing, with the error of each mean."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import thermal_cycling as tc
from suites import print_table, with_error

Variants = dict[str, dict[str, Any]]

# So hot that every move is accepted, however far the default cooling takes it.
BLIND = 1e12
SWITCHES: Variants = {
    "no sensible regions (ii)": {"sensible_regions": False},
    "no combining (iii)": {"combining": False},
}
ONE_STATE = {"archive_size": 1, "restarts": False}


def restarts(archive_size: int) -> Variants:
    """Restarts also let the archive grow, so they are compared at a fixed size."""
    fixed = {"archive_size": archive_size}
    return {f"archive of {archive_size}": fixed, "… no restarts (i)": fixed | {"restarts": False}}


def blind_kick() -> Variants:
    """A single state, so that the temperature acts on nothing but its heating."""
    blind = {"schedule": tc.schedules.Schedule(start=BLIND)}
    return {"one state, no restarts": ONE_STATE, "… a blind kick": ONE_STATE | blind}


def blindly_kicked(cluster: Any) -> Any:
    """The `cluster`, whose heating gives way to a blind shift of up to half a bond."""
    vars(cluster)["_native"] = cluster._native.with_blind_kick(0.5)
    return cluster


@dataclass(frozen=True)
class Ablation:
    title: str
    cases: Sequence[str]
    score: Callable[..., float]
    """Of a case, a seed and the options of `solve`."""
    digits: int
    runs: int

    def show(self, recipe: str, variants: Variants, quick: bool) -> None:
        """A variant whose name begins with … differs from the last one whose name does not."""
        cases, runs = (self.cases[:1], 2) if quick else (self.cases, self.runs)

        def line(label: str, seeds: range, options: dict[str, Any]) -> list[str]:
            scores = (
                [self.score(case, seed, recipe=recipe, **options) for seed in seeds]
                for case in cases
            )
            return [label, *(with_error(each, self.digits) for each in scores)]

        def lines() -> Iterator[list[str]]:
            yield line("defaults", range(runs), {})
            yield line("defaults, other seeds", range(runs, 2 * runs), {})
            for label, options in variants.items():
                yield line(label, range(runs), options)

        print_table(f"{self.title}, {recipe} recipe, {runs} runs", ["variant", *cases], lines())
