"""Chemical symbols and formulas."""

import re
from itertools import groupby

# By atomic number. 0 is a dummy atom, as in ASE.
SYMBOLS = """
    X H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se
    Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy
    Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf
    Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
""".split()  # noqa: SIM905

_PART = re.compile(r"([A-Z][a-z]*)([0-9]{0,18})")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def parts_of(formula: str) -> list[tuple[str, int]]:
    """The symbols of a formula such as "Cu19Au19" with their counts, in its order."""
    if not isinstance(formula, str):
        raise TypeError(f"formula must be a text such as 'Cu19Au19', not {formula!r:.60}")
    text = "".join(formula.translate(_SUBSCRIPTS).split())
    if not text or _PART.sub("", text):
        raise ValueError(f"{formula!r:.60} is no formula such as 'Cu38' or 'Cu19Au19'")
    return [(symbol, int(count or 1)) for symbol, count in _PART.findall(text)]


def formula_of(symbols: list[str] | tuple[str, ...]) -> str:
    runs = ((symbol, len(list(run))) for symbol, run in groupby(symbols))
    return "".join(symbol + (str(count) if count > 1 else "") for symbol, count in runs)
