"""Which sites exclude each other, and which kinds of site an ion may move between.

Like ions keep the largest of a few distances at which they still fit. If that takes other shares of
their kinds of site than the occupancies say, those become one sublattice.
"""

from collections.abc import Collection, Iterator

import numpy as np

from .counts import Composition
from .disorder import Disorder
from .exclusions import MIN_DISTANCE, close_pairs, like_pairs
from .filling import Filling, Options, filling_of
from .neighbours import Integers, Pairs, joined
from .packing import fits
from .sublattices import species_name

# In Å. Li⁺ ions, the smallest, lie about 2 Å apart at the least, but refined sites are means.
LIKE_DISTANCES = (1.8, 1.5, 1.2)


def spaced_filling(
    disorder: Disorder, matrix: Integers, options: Options, suggests: bool = True
) -> Filling:
    """As `filling_of`, with the pairs of sites that are too close."""
    filling, composition = filling_of(disorder, matrix, options, suggests)
    sublattices, disorder, groups = composition.sublattices, filling.disorder, composition.groups
    always = joined(close_pairs(disorder, sublattices, options.min_distance), groups.rivals)
    if not options.is_ionic:
        _refuse_close(disorder, always)
        return filling
    choices = [always]
    if options.min_distance is None:
        like = like_pairs(disorder, sublattices, _signs(filling), max(LIKE_DISTANCES))
        like = like.at(
            np.array([it not in groups.partners for it in zip(*like[:2], strict=True)], bool)
        )
        wider = [joined(always, like.at(like.distances < reach)) for reach in LIKE_DISTANCES]
        choices = list({len(it.first): it for it in (*wider, always)}.values())

    reach = MIN_DISTANCE if options.min_distance is None else options.min_distance
    plain = len(close_pairs(disorder, sublattices, reach).first)
    filling, close = _roomiest(filling, composition, matrix, choices)
    return filling._replace(close=close, is_plainly_spaced=len(close.first) == plain)


def _refuse_close(disorder: Disorder, close: Pairs) -> None:
    for pair in zip(close.first[:1], close.second[:1], strict=True):
        first, second = (disorder.occupants[site][0].label for site in pair)
        raise ValueError(
            f"the sites {first!r} and {second!r} exclude each other, so they cannot be filled at "
            "random; keep one position of a split site, or order the crystal by its charges"
        )


def _roomiest(
    filling: Filling, composition: Composition, matrix: Integers, choices: list[Pairs]
) -> tuple[Filling, Pairs]:
    """The first of the `choices` at which the ions fit, and the filling with which they do."""
    sublattices, always = composition.sublattices, choices[-1]
    pools = list(_pools(composition))
    counted = [own for own, is_counted in pools if is_counted]
    fixed = _pooled(filling, counted)
    for close in choices:
        touched = set(sublattices.of_sites[close.first].tolist())
        crowded = [own for own, is_counted in pools if not is_counted and touched & set(own)]
        if (close is always and not crowded) or _fits(fixed, matrix, close):
            return fixed, close
        if crowded and _fits(free := _pooled(filling, counted + crowded), matrix, close):
            notes = [_note(filling, own) for own in crowded]
            return free._replace(notes=filling.notes + notes), close
    # The search reports the ions that are too close.
    return fixed, always


def _signs(filling: Filling) -> Integers:
    """For each sublattice, the sign that all its ions have, or else 0."""
    signs = np.sign([charge for _, charge, _ in filling.kinds])
    is_held = filling.counts[:, 1:] > 0
    found: Integers = (is_held @ signs / np.maximum(is_held.sum(axis=1), 1)).astype(np.int64)
    return found


def _pools(composition: Composition) -> Iterator[tuple[list[int], bool]]:
    """The sublattices that one species has to itself, and whether the user has given its total."""
    sublattices, given = composition.sublattices, composition.given.keys()
    sharers = np.bincount(composition.homes())
    grouped = {
        sublattices.of_sites[site] for sites in composition.groups.partners for site in sites
    }
    found: dict[tuple[object, ...], list[int]] = {}
    for it in sublattices.members:
        is_free = not sublattices.are_full[it.sublattice] and it.sublattice not in grouped
        if is_free and sharers[it.sublattice] == 1 and not it.valences:
            key = it.element, it.charge, it.spin, frozenset(it.names & given)
            found.setdefault(key, []).append(it.sublattice)
    return ((own, bool(key[-1])) for key, own in found.items() if len(own) > 1)


def _pooled(filling: Filling, pools: Collection[list[int]]) -> Filling:
    leaders, titles = np.arange(len(filling.counts)), list(filling.titles)
    for own in pools:
        leaders[own], titles[own[0]] = own[0], "+".join(filling.titles[at] for at in own)
    kept, numbers = np.unique(leaders, return_inverse=True)
    counts = np.zeros((len(kept), filling.counts.shape[1]), np.int64)
    np.add.at(counts, numbers, filling.counts)
    sublattice_of = numbers[filling.sublattice_of]
    return filling._replace(
        sublattice_of=sublattice_of, titles=[titles[at] for at in kept], counts=counts
    )


def _fits(filling: Filling, matrix: Integers, close: Pairs) -> bool:
    ions = filling.counts[:, 1:].sum(axis=1)
    return fits(filling.disorder.lattice, matrix, filling.sublattice_of, ions, close)


def _note(filling: Filling, pool: list[int]) -> str:
    element, charge, _ = filling.kinds[filling.counts[pool, 1:].sum(axis=0).argmax()]
    return (
        f"{species_name(element, charge)} may move between "
        f"{', '.join(filling.titles[at] for at in pool)}, since their occupancies would crowd it"
    )
