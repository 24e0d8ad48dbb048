"""The transformation, beside the one of pymatgen that it replaces."""

import json

import pytest
from monty.json import MontyDecoder, MontyEncoder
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
