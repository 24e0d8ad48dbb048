"""The transformation, beside the one of pymatgen that it replaces."""

import json

import pytest
from monty.json import MontyDecoder, MontyEncoder
from pymatgen.core import Lattice, Structure
from pymatgen.core.ewald import EwaldSummation
from pymatgen.core.structure_matcher import StructureMatcher
from pymatgen.transformations import standard_transformations as standard

from helpers.crystal_examples import fluorite, rock_salt
from thermal_cycling.pymatgen import OrderDisorderedStructureTransformation

FERRITE = rock_salt({"Li+": 0.5, "Fe3+": 0.5}, "O2-") * (1, 1, 2)
ZIRCONIA = fluorite({"Zr4+": 0.5, "Y3+": 0.5}, {"O2-": 0.875}) * (1, 1, 2)


@pytest.mark.parametrize("symmetrized", [False, True])
@pytest.mark.parametrize("structure", [FERRITE, ZIRCONIA], ids=["ferrite", "zirconia"])
def test_the_lowest_is_pymatgens(structure, symmetrized):
    ours = OrderDisorderedStructureTransformation(symmetrized_structures=symmetrized)
    theirs = standard.OrderDisorderedStructureTransformation().apply_transformation(structure)
    ordered = ours.apply_transformation(structure)
    assert (ordered.composition, ordered.lattice) == (theirs.composition, theirs.lattice)
    assert EwaldSummation(ordered).total_energy < EwaldSummation(theirs).total_energy + 1e-6
    assert ours.lowest_energy_structure == ordered


def test_the_ranked_list_has_pymatgens_keys_and_no_repeats():
    ours = OrderDisorderedStructureTransformation().apply_transformation(FERRITE, 4)
    theirs = standard.OrderDisorderedStructureTransformation().apply_transformation(FERRITE, 70)
    matcher = StructureMatcher(0.01, 0.01, 0.1, scale=False)
    assert len(matcher.group_structures([entry["structure"] for entry in ours])) == 4
    for entry in ours:
        twin = next(it for it in theirs if matcher.fit(it["structure"], entry["structure"]))
        assert entry.keys() == twin.keys()
        for key in ("energy", "energy_above_minimum"):
            assert entry[key] == pytest.approx(twin[key], abs=1e-5)
    assert len(OrderDisorderedStructureTransformation().apply_transformation(FERRITE, True)) == 1


def test_it_is_serialised_with_its_own_arguments():
    options = {"algo": 2, "charges": {"Fe": 3}, "counts": {"Li": 4}, "seed": 5, "max_cycles": 9}
    given = OrderDisorderedStructureTransformation(**options)
    restored = json.loads(json.dumps(given, cls=MontyEncoder), cls=MontyDecoder)
    assert type(restored) is OrderDisorderedStructureTransformation
    assert {name: getattr(restored, name) for name in options} == options
    assert restored.apply_transformation(FERRITE) == given.apply_transformation(FERRITE)


def nudged(structure, share):
    """Every other cation site has a little more lithium."""
    structure = structure.copy()
    for at in range(8):
        structure[at] = {"Li+": 0.5 + share * (-1) ** at, "Fe3+": 0.5 - share * (-1) ** at}
    return structure


TAKEN = {
    "alloy": rock_salt({"Ag0+": 0.5, "Pd0+": 0.5}, "Au0+"),
    "neutral guest": rock_salt({"Fe0+": 0.5, "Fe2+": 0.5}, {"O2-": 0.5}),
    "charged": rock_salt({"Li+": 0.25, "Co3+": 0.5}, "O2-"),
    "nearly neutral": rock_salt("Mg2+", {"O2-": 31 / 32}) * 2,
    "rounded": rock_salt({"Li+": 0.55, "Fe3+": 0.45}, "O2-"),
    "lost trace": rock_salt({"Li+": 0.48, "Fe3+": 0.48, "Mg2+": 0.04}, "O2-"),
    "about alike": nudged(FERRITE.get_sorted_structure(), 0.02),
    "close sites": Structure(Lattice.cubic(4), ["F-", {"Na+": 0.5}], [[0] * 3, [0.1, 0, 0]])
    * (2, 1, 1),
}


@pytest.mark.filterwarnings("ignore:electrostatics cannot tell apart", "ignore:.*net charge")
@pytest.mark.parametrize("name", TAKEN)
def test_what_pymatgen_takes_gets_its_composition_and_no_higher_energy(name):
    kinds = OrderDisorderedStructureTransformation, standard.OrderDisorderedStructureTransformation
    ours, theirs = (kind().apply_transformation(TAKEN[name]) for kind in kinds)
    assert ours.composition == theirs.composition
    assert EwaldSummation(ours).total_energy < EwaldSummation(theirs).total_energy + 1e-6


def test_a_net_charge_is_reported_and_a_lost_trace_may_be_named():
    with pytest.warns(RuntimeWarning, match="net charge of -1,"):
        OrderDisorderedStructureTransformation().apply_transformation(TAKEN["charged"])
    ours = OrderDisorderedStructureTransformation(charges={"Mg": 2})
    assert ours.apply_transformation(TAKEN["lost trace"]).formula == "Li2 Fe2 O4"
