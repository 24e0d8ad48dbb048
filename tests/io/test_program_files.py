"""LP and MPS files, against the readers and writers of HiGHS, dimod and PuLP."""

import bz2
import json
from unittest.mock import Mock

import dimod
import highspy
import numpy as np
import pulp
import pytest
from scipy import sparse

import thermal_cycling as tc
from thermal_cycling._cli import main
from thermal_cycling.io._programs import lp as lp_reader
from thermal_cycling.io._programs.solutions import read_solution

PLAIN = """\
Maximize
 obj: 3 a + 2 b - n + [ 4 a * b - 2 n ^ 2 ] / 2 + 5
Subject To
 room: 2 a + b + n <= 4
 some: a + b >= 1
Bounds
 -2 <= n <= 3
Binaries
 a b
Generals
 n
End
"""
MPS = """\
NAME shop
OBJSENSE
    MAX
ROWS
 N  obj
 L  room
 G  some
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    a         obj       3              room      2
    a         some      1
    b         obj       2              room      1
    b         some      1
    n         obj       -1             room      1
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       room      4              some      1
    RHS       obj       -5
BOUNDS
 LO BND       n         -2
 UP BND       n         3
QUADOBJ
    a         b         2
    n         n         -2
ENDATA
"""
EVERY = [(a, b, n) for a in (0, 1) for b in (0, 1) for n in range(-2, 4)]


def read(folder, text, name="a.lp"):
    (folder / name).write_text(text)
    return tc.read(folder / name)


def assert_is_the_shop(problem):
    assert problem.maximize
    for a, b, n in EVERY:
        solution = [a, b, n, 1][: len(problem)]
        assert problem.evaluate(solution) == 3 * a + 2 * b - n + 2 * a * b - n * n + 5
        missed = max(2 * a + b + n - 4, 0) + max(1 - a - b, 0)
        assert sum(problem.violations(solution).values()) == missed
    for outside in ([0, 0, 4, 1], [0, 0, -3, 1], [2, 0, 0, 1]):
        with pytest.raises(ValueError, match="whole number from"):
            problem.evaluate(outside[: len(problem)])


def replaced(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


LP_DIALECTS = {
    "plain": (),
    "short keywords": ("Maximize", "max", "Subject To", "s.t.", "Binaries", "BIN", "End\n", ""),
    "no spaces": (" + ", "+", " - ", "-", " <= ", "<=", "3 a", "3a", " * ", "*", " ^ ", "^"),
    "one line a section": ("ze\n", "ze", "To\n", "To", "ies\n", "ies", "ls\n", "ls"),
    "wrapped": (" + ", "\n + ", " >= ", "\n >=\n "),
    "comments": ("Maximize", "\\* shop *\\\nMaximize \\ End"),
    "no labels": ("obj:", "", "room:", "", "some:", ""),
    "other comparisons": (
        "<= 4",
        "=< 4",
        "a + b >= 1",
        "a + b => 1",
        "-2 <= n <= 3",
        "3 >= n\n n > -2",
    ),
    "repeats and constants": ("3 a", "a + 2 a", "2 a + b + n <= 4", "a + 1 + a + b + n <= 5"),
    "a minus before the products": ("+ [ 4 a * b - 2", "- [ - 4 a * b + 2"),
    "a range": ("a + b >= 1", "1 <= a + b <= 2"),
    "Gurobi's names": (" a ", " x[0,-1] ", " b", " inflow(1-2)"),
    "a keyword for a name": (" n", " bin"),
    "Gurobi's constant": ("+ 5", "+ 5 Constant", "Bounds", "Bounds\n Constant = 1"),
    "CPLEX's range": ("b >= 1", "b - Rgsome = 1", "Bounds", "Bounds\n 0 <= Rgsome <= 1"),
    "a level of laziness": (" some:", "Lazy Constraints 2\n"),
    "SCIP's short header": ("Generals", "int"),
    "a times sign": ("3 a", "3 * a"),
    "PuLP's list with a keyword in it": ("Generals\n n", "Generals\nend", " n", " end"),
    "lazy rows": (" some", "Lazy Constraints\n some"),
    "a cut, which is only a hint": ("Bounds", "User Cuts\n cut: a <= 0\nBounds"),
    "a title": ("Maximize", "Problem shop\nMaximize"),
    "a comment of several lines": ("Maximize", "\\* the shop,\nminimize nothing *\\\nMaximize"),
    "stars that open no such comment": ("Maximize", "\\***\nMaximize", "End", "\\***\\\nEnd"),
    "empty sections": ("End", "semi\nSOS\nEnd"),
}
MPS_DIALECTS = {
    "plain": (),
    "free": ("    ", " ", "\n ", "\n"),
    "the sense on one line": ("OBJSENSE\n   ", "OBJSENSE"),
    "PuLP's sense": ("OBJSENSE\n    MAX\n", "", "NAME", "*SENSE:Maximize\nNAME"),
    "no set names": ("    RHS  ", " ", "BND", ""),
    "spaces in names": ("    a   ", "    a 1 ", "room  ", "ro om ", "room\n", "ro om\n"),
    "the whole matrix": ("QUADOBJ", "QMATRIX\n b a 2"),
    "a range": (" G ", " E ", "BOUNDS", "RANGES\n R some 1\nBOUNDS"),
    "a range downwards": (
        " G ",
        " E ",
        "some      1\n    RHS",
        "some 2\n RHS",
        "BOUNDS",
        "RANGES\n R some -1\nBOUNDS",
    ),
    "integers by their bounds": ("INTORG", "INTEND", " LO", " BV BND a\n BV BND b 1\n LI"),
    "comments": ("some      1\n    b", "some 1 $ of the two\n    b"),
    "a needless value": ("BND", "", " LO", " BV a 1\n LO"),
    "a star in a name": ("    b   ", "    *b  "),
    "the same side twice": ("BOUNDS", " RHS room 4\nBOUNDS"),
    "a cut, which is only a hint": (
        "COLUMNS",
        "USERCUTS\n L cut\nCOLUMNS",
        "a         some      1",
        "a some 1 cut 1",
    ),
    "a lazy row": (" G ", "LAZYCONS\n G "),
    "a sense against PuLP's": ("NAME", "*SENSE:Minimize\nNAME"),
    "a free row": (" L ", " N other\n L ", "    a         some      1", " a some 1 other 9"),
}


@pytest.mark.parametrize("name", ["a.lp", "a.txt"])
@pytest.mark.parametrize("dialect", LP_DIALECTS)
def test_an_lp_file_is_read_however_it_is_written(tmp_path, dialect, name):
    assert_is_the_shop(read(tmp_path, replaced(PLAIN, *LP_DIALECTS[dialect]), name))


@pytest.mark.parametrize("name", ["a.mps", "a.txt"])
@pytest.mark.parametrize("dialect", MPS_DIALECTS)
def test_an_mps_file_is_read_however_it_is_written(tmp_path, dialect, name):
    assert_is_the_shop(read(tmp_path, replaced(MPS, *MPS_DIALECTS[dialect]), name))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a + b >= 1", "a + [ a * b ] >= 1", "line 5: the constraint 'some' is quadratic"),
        ("a + b >= 1", "a = 1 -> b >= 1", "line 5: .* 'some' is an indicator"),
        ("a + b >= 1", "a >= b", "line 5: .*variables belong on the left"),
        ("a + b >= 1", "a >= 1 - b", "line 5: expected a new line"),
        ("a + b >= 1", "a b >= 1", "line 5: expected .* not 'b'"),
        ("a + b >= 1", "a + b", "line 5: .* not the end"),
        ("a + b >= 1", "1 <= a + b", "line 5: .* must end on a comparison"),
        ("2 b", "2 b_08:00", "line 2: .* colon"),
        ("2 b", "2 b(1, 2)", "line 2: .* may not hold a space"),
        ("2 b", "2,5 b", "line 2: expected"),
        ("] / 2", "]", "line 2: solvers disagree .* write"),
        ("] / 2", "] / 4", "line 2: solvers disagree"),
        (" a b\n", " a b b\n", "line 9: 'b' is listed twice"),
        ("Generals", "Whole", "line 10: 'Whole' is listed under Binaries but used nowhere"),
        ("Generals", " Genrals", "line 10: 'Genrals' .* used nowhere"),
        (" a b\nGenerals\n n", "a\nb\nWhole\nn", "line 11: 'Whole' .* used nowhere"),
        ("End", "Semicontinuous\n n\nEnd", "line 12: 'Semicontinuous' .* nowhere"),
        ("Bounds", "User Cuts\n a <= 1\nBonds", "line 9: expected"),
        ("End", "Stop", "line 12: 'Stop' .* used nowhere"),
        ("Maximize\n obj: 3 a", "\\* a\nb *\\\nMaximize\n obj: 3 a b", "line 4: expected"),
        ("] / 2", "/ 2", "line 2: expected"),
        ("End", "SOS\n s: S1 :: a:1 b:2\nEnd", "line 13: the section 'SOS'"),
        ("End", "End\nmore", "line 13: 'more' stands after the end"),
        ("End", "Minimize\n a\nEnd", "a second objective"),
        ("Maximize\n obj:", "max:", "lp_solve"),
        ("Maximize", "Maximal", "line 1: .* must begin with"),
    ],
)
def test_a_faulty_lp_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, replaced(PLAIN, old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("QUADOBJ", "QCMATRIX room", "line 22: the constraint 'room' is quadratic"),
        ("QUADOBJ", "INDICATORS", "line 23: the section INDICATORS"),
        ("ENDATA\n", "", "cut short"),
        ("b         some", "b         sum", "line 13: there is no row 'sum'"),
        ("-5", "-5,5", "line 18: expected a number"),
        ("RHS       obj", "RHS2      obj", "line 18: RHS has a second set"),
        (" G  some", " G  room", "line 7: there is a second row"),
        ("ROWS", "OBJNAME cost\nROWS", "'cost' is no row of the kind N"),
        ("BND       n         3", "BND N 3", "line 21: there is no column 'N'"),
        ("    b         some", "    b         room", "line 13: .* a second entry"),
        ("BOUNDS", " RHS room 3\nBOUNDS", "line 19: .* side of 'room' is given as 4.0 and as 3.0"),
        ("BOUNDS", " RHS obj 3\nBOUNDS", "line 19: .* side of 'obj'"),
        ("BOUNDS", "RANGES\n R room 1 room 2\nBOUNDS", "line 20: the range of 'room'"),
        ("QUADOBJ", " FX BND n 3\nQUADOBJ", "line 22: the lower bound of 'n'"),
        (" LO", " BV BND a\n UP BND a 5\n LO", "line 21: the upper bound of 'a'"),
        ("ROWS", "OBJSENSE MIN\nROWS", "line 4: the sense is given as"),
        ("ROWS", "OBJNAME cost\nOBJNAME obj\nROWS", "line 5: the objective is given as"),
        ("    b         some", " a obj 1\n b some", "line 13: the column 'a' comes again"),
        ("ENDATA", " b a 2\nENDATA", "line 25: 'b' and 'a' have a second entry"),
        ("QUADOBJ", "QMATRIX", "not symmetric in 'a' and 'b'"),
        (" UP", " SC", "'n' is semi-continuous"),
    ],
)
def test_a_faulty_mps_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, replaced(MPS, old, new), "a.mps")


def test_an_unused_variable_needs_a_bound(tmp_path):
    text = replaced(PLAIN, " a b\n", " a spare b\n")
    with pytest.raises(ValueError, match=r"'spare' .* used nowhere.* give it a bound"):
        read(tmp_path, text)
    problem = read(tmp_path, replaced(text, "Bounds\n", "Bounds\n spare <= 1\n"))
    assert sorted(problem.variables) == sorted(by_highs(tmp_path / "a.lp").getLp().col_names_)


@pytest.mark.parametrize("value", [0, 1])
def test_a_binary_stays_fixed_as_gurobi_writes_it(tmp_path, value):
    problem = read(tmp_path, replaced(MPS, " LO", f" FX BND a {value}\n BV BND a\n LO"), "a.mps")
    assert_agrees_with_highs(tmp_path / "a.mps")
    with pytest.raises(ValueError, match=f"from {value} to {value}"):
        problem.evaluate([1 - value, 0, 0])


def test_places_that_are_named_like_keywords_are_no_program(tmp_path):
    assert len(read(tmp_path, "Max 0 0\nSt 3 0\nBin 3 4\nGen 0 4\n", "a.txt")) == 4


def test_the_text_is_searched_once_for_variables_named_like_keywords(tmp_path, monkeypatch):
    monkeypatch.setattr(lp_reader, "_KEYWORD", search := Mock(wraps=lp_reader._KEYWORD))
    rows = "".join(f" end - {at} a >= 0\n" for at in range(1, 50))
    text = f"Min\n end - 50 a\nst\n{rows}Bounds\n end <= 99\nGeneral\n end\nBinary\n a\nEnd"
    assert read(tmp_path, text).violations({"end": 47, "a": 1}) == {"c48": 1, "c49": 2}
    assert len(search.mock_calls) == 1


def random_cqm(seed):
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    all_kinds = [*dimod.Binaries([f"x_{at}" for at in range(30)])]
    all_kinds += [dimod.Integer(name, lower_bound=-3, upper_bound=7) for name in "mn"]

    def combination():
        return dimod.quicksum(float(rng.integers(-40, 40) / 8) * each for each in all_kinds)

    cqm.set_objective(combination() * combination() + combination() - 2.5)
    for at, sense in enumerate(["<=", ">=", "=="] * 2):
        cqm.add_constraint(combination(), sense, float(rng.integers(-9, 9)), label=f"r{at}")
    return cqm


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def assert_agrees_with_highs(path):
    problem, model = tc.read(path), by_highs(path).getModel()
    lp, size = model.lp_, model.lp_.num_col_

    def matrix(stored, height):
        return sparse.csc_array((stored.value_, stored.index_, stored.start_), (height, size))

    for seed in range(5):
        x = np.random.default_rng(seed).integers(lp.col_lower_, np.add(lp.col_upper_, 1))
        value, solution = lp.offset_ + lp.col_cost_ @ x, dict(zip(lp.col_names_, x, strict=True))
        if model.hessian_.dim_:
            triangle = matrix(model.hessian_, size)
            value += x @ triangle @ x - triangle.diagonal() @ x**2 / 2
        activities = matrix(lp.a_matrix_, lp.num_row_) @ x
        misses = np.maximum(np.maximum(lp.row_lower_ - activities, activities - lp.row_upper_), 0)
        assert problem.evaluate(solution) == pytest.approx(value)
        assert sum(problem.violations(solution).values()) == pytest.approx(misses.sum())
    return problem.maximize, lp.sense_ == highspy.ObjSense.kMaximize


@pytest.mark.parametrize("seed", range(3))
def test_the_files_of_dimod_and_highs_mean_what_their_models_did(tmp_path, seed):
    cqm = random_cqm(seed)
    (tmp_path / "dimod.lp").write_text(dimod.lp.dumps(cqm))
    for name in ("highs.lp", "highs.mps"):
        by_highs(tmp_path / "dimod.lp").writeModel(str(tmp_path / name))
    sample = {label: (at + seed) % 2 for at, label in enumerate(cqm.variables)} | {"n": -3}
    for name in ("dimod.lp", "highs.lp", "highs.mps"):
        assert assert_agrees_with_highs(tmp_path / name) == (False, False)
        problem = tc.read(tmp_path / name)
        assert problem.evaluate(sample) == pytest.approx(cqm.objective.energy(sample))
        broken = cqm.violations(sample, skip_satisfied=True)
        assert problem.violations(sample) == pytest.approx(broken)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_the_files_of_pulp_keep_their_sense(tmp_path, name):
    model = pulp.LpProblem("shop", pulp.LpMaximize)
    x, n = pulp.LpVariable("x_(0,_1)", cat="Binary"), pulp.LpVariable("n", -2, 9, "Integer")
    model += 7 * x + 2 * n
    model += 3 * x + n <= 6, "room"
    model += pulp.lpSum([]) <= 1, "nothing"
    (model.writeLP if name == "a.lp" else model.writeMPS)(str(tmp_path / name))
    assert tc.solve(tc.read(tmp_path / name), seed=1).value == 13


@pytest.mark.parametrize(
    "name", ["karate", "jeu_100_25_1", "QPLIB_0067", "QPLIB_3762", "QPLIB_7139"]
)
def test_public_files_are_read_as_by_highs(data, name):
    ours, theirs = assert_agrees_with_highs(data / "lp" / f"{name}.lp")
    assert ours == theirs


def test_the_command_writes_a_solution_by_name_and_starts_from_it(tmp_path, capsys):
    (tmp_path / "shop.lp.bz2").write_bytes(bz2.compress(PLAIN.encode()))
    command, path = ["solve", str(tmp_path / "shop.lp.bz2"), "--json"], tmp_path / "best.sol"
    assert main([*command, "--output", str(path)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["value"], found["feasible"], found["solution"][:2]) == (12, True, [1, 1])
    assert path.read_text() == f"# Objective value = 12\na 1\nb 1\nn {found['solution'][2]}\n"
    path.write_text("objective value: 7\nn  1.0000001 (obj:-1)\nb 1 (obj:2)\n")
    assert main([*command, "--initial", str(path), "--max-cycles=0"]) == 0
    assert json.loads(capsys.readouterr().out)["nonzero"] == {"b": 1, "n": 1}
    path.write_text("a 1\nc 1\n")
    assert main([*command, "--initial", str(path)]) == 2
    assert "line 2: expected a variable" in capsys.readouterr().err


RANGED = """\
Maximize
 obj: 5 a + 4 Rows + n + 2 Constant
Subject To
 room: 2 a + 3 Rows + n + Rgroom = 4
Bounds
 -2 <= n <= 3
 Rgroom <= 1
 Constant = 1
Generals
 n
Binaries
 a Rows
End
"""


@pytest.mark.parametrize("is_relaxed", [False, True])
@pytest.mark.parametrize("style", [0, 1, 4], ids=["raw", "pretty", "sparse"])
def test_a_solution_of_highs_is_a_warm_start(tmp_path, style, is_relaxed):
    problem, highs = read(tmp_path, RANGED), by_highs(tmp_path / "a.lp")
    path = tmp_path / "a.sol"
    highs.writeSolution(str(path), style)
    with pytest.raises(ValueError, match=r"no solution|no number"):
        read_solution(path, problem)
    highs.setOptionValue("solve_relaxation", is_relaxed)
    highs.run()
    highs.writeSolution(str(path), style)
    assert read_solution(path, problem) == [1, 1, -1, 1]
    path.write_text(path.read_text().partition("Constant")[0].rpartition("\n")[0])
    with pytest.raises(ValueError, match="cut short"):
        read_solution(path, problem)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.sol",
            "# Solution for model obj\n# Objective value = 9\na 1\nRows -0\nn 1e0\nRgroom 1\n",
        ),
        ("a.mst", "# MIP start\na 1\nn 1\n"),
    ],
)
def test_a_solution_of_gurobi_has_slacks_but_no_constant(tmp_path, capsys, name, text):
    (tmp_path / "a.lp").write_text(RANGED)
    (tmp_path / name).write_text(text)
    start = ["--initial", str(tmp_path / name), "--max-cycles=0", "--json"]
    assert main(["solve", str(tmp_path / "a.lp"), *start]) == 0
    assert json.loads(capsys.readouterr().out)["nonzero"] == {"a": 1, "n": 1, "Constant": 1}


def test_an_infeasible_file_has_its_own_exit_status(tmp_path, capsys):
    (tmp_path / "a.lp").write_text(PLAIN.replace(">= 1", ">= 3"))
    assert main(["solve", str(tmp_path / "a.lp"), "-o", str(tmp_path / "a.sol")]) == 3
    out, err = capsys.readouterr()
    assert "some=1" in out
    assert "warning: no feasible solution" in err
    assert "# Not feasible" in (tmp_path / "a.sol").read_text()
