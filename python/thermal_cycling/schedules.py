"""How hot and how long the heating is.

Temperatures are in the units of the problem's value. What is left out is derived from the problem.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ._checks.arguments import real_number, whole_number

__all__ = ["Schedule", "automatic", "explicit", "geometric"]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Made by `automatic`, `geometric` or `explicit`."""

    start: float | None = None
    cooling: float | None = None
    temperatures: tuple[float, ...] = ()
    heating_length: int | None = None
    cycles_per_temperature: int | None = None

    def __post_init__(self) -> None:
        checked = self.__dict__
        if self.start is not None:
            checked["start"] = real_number("the start temperature", self.start, least=0)
        if self.cooling is not None:
            checked["cooling"] = real_number("cooling", self.cooling)
            if not 0 < self.cooling < 1:
                raise ValueError(f"cooling must lie between 0 and 1, not {self.cooling}")
        checked["temperatures"] = tuple(
            real_number("a temperature", each, least=0) for each in self.temperatures
        )
        for name in ("heating_length", "cycles_per_temperature"):
            if checked[name] is not None:
                checked[name] = whole_number(name, checked[name], least=1)


def automatic(
    *, heating_length: int | None = None, cycles_per_temperature: int | None = None
) -> Schedule:
    """The default: temperatures follow the problem, so rescaling it changes nothing.

    `heating_length` accepted moves end a heating. A stage has `cycles_per_temperature` cycles of
    each archived state.
    """
    return Schedule(heating_length=heating_length, cycles_per_temperature=cycles_per_temperature)


def geometric(
    start: float | None = None,
    cooling: float = 0.9,
    *,
    heating_length: int | None = None,
    cycles_per_temperature: int | None = None,
) -> Schedule:
    """Begins at `start`, and multiplies by `cooling` after each stage that gains nothing.

    There is no floor, and a pass goes on until it is at least 50 times colder.
    """
    return Schedule(
        start=start,
        cooling=cooling,
        heating_length=heating_length,
        cycles_per_temperature=cycles_per_temperature,
    )


def explicit(
    temperatures: Iterable[float],
    *,
    heating_length: int | None = None,
    cycles_per_temperature: int | None = None,
) -> Schedule:
    """One stage at each of `temperatures`, in order."""
    listed = tuple(temperatures)
    if not listed:
        raise ValueError("temperatures must not be empty")
    return Schedule(
        temperatures=listed,
        heating_length=heating_length,
        cycles_per_temperature=cycles_per_temperature,
    )
