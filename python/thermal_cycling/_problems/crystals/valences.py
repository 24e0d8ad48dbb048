"""The usual oxidation states of the elements in ionic crystals."""

from typing import NamedTuple


class Ladder(NamedTuple):
    """Oxidation states in ascending order, and the potential of each step to the next.

    Potentials are rough ones of oxides, in V against lithium. Only their order and their distance
    from `RESTING` count: a step with a lower one is climbed first.
    """

    states: tuple[float, ...]
    potentials: tuple[float, ...] = ()


# In a crystal that was made in air, the steps below this potential have mostly been climbed.
RESTING = 3.15

_ONE_STATE = {
    1: "H D T Li Na K Rb Cs Fr",
    2: "Be Mg Ca Sr Ba Ra Zn Cd Hg",
    3: "B Al Ga Sc Y La Nd Pm Sm Gd Dy Ho Er Tm Lu Ac Am Cm",
    4: "Si Zr Hf Th Tc Np Pu",
    5: "Ta Pa Br",
}
# States and potentials take turns.
_SEVERAL_STATES = {
    "Ti": (3, 1.6, 4),
    "V": (2, 1.5, 3, 2.55, 4, 2.83, 5),
    "Cr": (2, 1.0, 3, 4.0, 4, 4.1, 6),
    "Mn": (2, 3.4, 3, 3.7, 4, 5.0, 7),
    "Fe": (2, 2.8, 3, 4.3, 4),
    "Co": (2, 3.5, 3, 4.45, 4),
    "Ni": (2, 4.0, 3, 4.15, 4),
    "Cu": (1, 2.9, 2, 4.3, 3),
    "Nb": (4, 1.7, 5),
    "Mo": (4, 1.9, 5, 2.5, 6),
    "W": (4, 1.6, 5, 2.2, 6),
    "Re": (4, 2.0, 5, 2.4, 6, 2.8, 7),
    "Ru": (3, 2.8, 4, 3.9, 5),
    "Os": (4, 2.8, 5, 3.4, 6),
    "Rh": (3, 3.9, 4),
    "Ir": (3, 2.9, 4, 3.9, 5),
    "Pd": (2, 4.2, 4),
    "Pt": (2, 3.2, 4),
    "Ag": (1, 4.9, 2),
    "Au": (1, 3.2, 3),
    "Ce": (3, 3.1, 4),
    "Pr": (3, 4.73, 4),
    "Eu": (2, 2.3, 3),
    "Tb": (3, 4.73, 4),
    "Yb": (2, 1.2, 3),
    "U": (4, 2.6, 5, 3.0, 6),
    "In": (1, 1.2, 3),
    "Tl": (1, 3.7, 3),
    "C": (2, 1.6, 4),
    "Ge": (2, 1.0, 4),
    "Sn": (2, 2.0, 4),
    "Pb": (2, 4.2, 4),
    "N": (3, 2.0, 5),
    "P": (3, 1.0, 4, 1.3, 5),
    "As": (3, 2.6, 5),
    "Sb": (3, 2.9, 5),
    "Bi": (3, 3.4, 5),
    "S": (4, 2.0, 6),
    "Se": (4, 3.8, 6),
    "Te": (4, 3.4, 6),
    "Cl": (5, 3.2, 7),
    "I": (5, 4.0, 7),
}
_ANIONS = {-1: "H D T F Cl Br I", -2: "O S Se Te", -3: "N P As Sb Bi", -4: "C Si Ge Sn"}

CATIONS = {it: Ladder((state,)) for state, names in _ONE_STATE.items() for it in names.split()}
CATIONS |= {it: Ladder(row[::2], row[1::2]) for it, row in _SEVERAL_STATES.items()}
ANIONS = {it: Ladder((state,)) for state, names in _ANIONS.items() for it in names.split()}
NOBLE = {"He", "Ne", "Ar", "Kr", "Xe"}
HYDROGEN = {"H", "D", "T"}
# Beside a more electronegative element, these are still mostly anions. The next are seldom that.
MOSTLY_ANIONS = {"O", "N", "S", "Se", "Cl", "Br", "I"}
SELDOM_ANIONS = {*HYDROGEN, "C", "P", "As", "Te"}
# These change their valence readily, as in cathodes.
REDOX_ACTIVE = {"V", "Cr", "Mn", "Fe", "Co", "Ni", "Cu", "Ru", "Rh", "Ir", "Ce"}
# Diffraction counts these badly, since they are light or spread out.
MOBILE = {*HYDROGEN, "Li", "Na", "Ag"}


def ladder_of(element: str, states: tuple[float, ...]) -> Ladder:
    """That of the `states` which a user has listed."""
    usual = CATIONS.get(element, Ladder(()))
    known = dict(zip(usual.states, usual.potentials, strict=False))
    potentials = sorted(known.get(state, RESTING) for state in states[:-1])
    return Ladder(states, tuple(potentials))
