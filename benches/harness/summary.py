"""What is made of several tables: the headline, and the list of where a peer wins."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from .race import VERDICTS, against_strongest
from .table import Outcome, Sheet, figure

# The headline names so many of a family's losses; the list has all.
MOST_NAMED = 2


def _peers(outcomes: Sequence[Outcome]) -> str:
    """Each with the cases on which it reaches the target, if there is one."""
    hits: dict[str, list[bool]] = {}
    for it in (it for it in outcomes if it.is_peer):
        hits.setdefault(it.rival, []).extend(it.hits[1:] if it.hits else ())
    return ", ".join(peer + f" ({sum(of)}/{len(of)})" * bool(of) for peer, of in hits.items())


def _line(name: str, sheet: Sheet) -> list[object]:
    worst = against_strongest(sheet.outcomes)
    behind, level, ahead = ([it for it in worst if it.verdict == each] for each in VERDICTS)
    hits, ratios = [it.hits[0] for it in worst if it.hits], [it.ratio for it in worst if it.ratio]
    losses = str(len(behind))
    if behind:
        losses += f", to {' and '.join(dict.fromkeys(it.rival for it in behind))}"
    if 0 < len(behind) <= MOST_NAMED:
        losses += ": " + "; ".join(f"{it.case} ({it.remark})" for it in behind)
    return [
        name.split("/")[0],
        sheet.about,
        f"{sum(hits)}/{len(hits)}" if hits else "",
        _peers(sheet.outcomes),
        len(ahead),
        len(level),
        losses,
        figure(geometric_mean(ratios)) if ratios else "",
    ]


def headline(sheets: Mapping[str, Sheet]) -> str:
    """A row for each family's sheet, by the names of their tables."""
    return Sheet(
        "A hit is a problem on which the median run reaches the best known value. Ahead, level and "
        "behind count problems, each against its best peer. The last column is our time over that "
        "peer's where both hit, as a geometric mean.",
        ["family", "problems", "hits", "peers (their hits)", "ahead", "level", "behind", "time"],
        [_line(name, sheet) for name, sheet in sheets.items()],
    ).markdown()


def losses(sheets: Mapping[str, Sheet], links: Mapping[str, str]) -> str:
    """Both are by the names of the tables."""
    items = []
    for name, sheet in sheets.items():
        behind: dict[str, list[str]] = {}
        for it in sheet.outcomes:
            if it.verdict == "behind":
                behind.setdefault(it.rival, []).append(f"{it.case} ({it.remark})")
        points = [f"Behind {rival} on {'; '.join(cases)}." for rival, cases in behind.items()]
        if level := [it.case for it in against_strongest(sheet.outcomes) if it.verdict == "level"]:
            points.append(f"Level with the best peer on {'; '.join(level)}.")
        if points:
            items += [f"- [{sheet.about}]({links[name]})", *(f"  - {point}" for point in points)]
    return "\n".join(items) or "No peer wins or draws level in any table."
