"""LP and MPS files with real and unbounded variables, and their solutions as tables."""

import json

import highspy
import numpy as np
import pandas as pd
import pytest

import thermal_cycling as tc
from thermal_cycling import plot
from thermal_cycling._cli import main

PLAN = """\
Maximize
 profit: 31 desks + 20 chairs - 7 credit + wood_é + 2
Subject To
 hours: 4 desks + 3 chairs - credit <= 22.5
 stock: wood_é + 0.3 desks = 0.1
Bounds
 -1 <= credit <= 3.2
 wood_é free
Generals
 desks chairs
End
"""
BEST = {"desks": 6, "chairs": 0, "credit": 1.5, "wood_é": -1.7}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.lp").write_text(PLAN, "utf-8")
    return "plan.lp"


def solved(capsys, *arguments):
    assert main(["solve", *arguments, "--json", "--seed", "1"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["plan.lp", "again.lp", "again.mps"])
def test_a_file_has_the_optimum_that_highs_finds_in_it(plan, name):
    (highs := highspy.Highs()).silent()
    highs.readModel(plan)
    for again in ("again.lp", "again.mps"):
        highs.writeModel(again)
    highs.run()
    problem = tc.read(name)
    assert type(problem) is tc.MixedIntegerProgram
    assert tc.solve(problem, seed=1).bound == pytest.approx(highs.getObjectiveValue())


@pytest.mark.parametrize("name", ["bell5", "arki001", "gesa2", "rout"])
def test_public_files_are_read_as_by_highs(data, name):
    (highs := highspy.Highs()).silent()
    highs.readModel(str(path := data / "mip" / f"{name}.mps.gz"))
    lp, ours = highs.getLp(), tc.read(path)._parts
    theirs = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    np.testing.assert_equal(ours[1:4] + ours.rows[4:], theirs)
    assert ours.rows.coefficients.sum() == pytest.approx(sum(lp.a_matrix_.value_))


@pytest.mark.parametrize("name", ["best.sol", "best.csv", "best.tsv.gz", "best.xlsx"])
def test_a_solution_is_written_by_name_and_is_a_warm_start(plan, capsys, name):
    first = solved(capsys, plan, "--output", name)
    if name != "best.sol":
        is_text, delimiter = name != "best.xlsx", "\t" if "tsv" in name else ","
        table = (
            pd.read_csv(name, sep=delimiter) if is_text else pd.read_excel(name, engine="calamine")
        )
        assert dict(zip(table.variable, table.value, strict=True)) == pytest.approx(BEST)
    again = solved(capsys, plan, "--initial", name, "--max-cycles", "0")
    assert again["solution"] == first["solution"]


def test_a_table_from_a_spreadsheet_with_decimal_commas_is_a_warm_start(plan, capsys, tmp_path):
    table = "Variable;Value\r\ndesks;6\r\ncredit;1,5\r\nwood_é;-1,7\r\n;\r\n  \r\n"
    (tmp_path / "start.csv").write_text(table, "utf-8-sig", newline="")
    again = solved(capsys, plan, "--initial", "start.csv", "--max-cycles", "0")
    assert again["solution"] == pytest.approx(list(BEST.values()))


def test_a_name_does_not_become_a_formula(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "NAME\nROWS\n N cost\nCOLUMNS\n =1+1 cost -1\nRHS\nBOUNDS\n UP B =1+1 2.5\nENDATA\n"
    (tmp_path / "odd.mps").write_text(lines)
    solved(capsys, "odd.mps", "--output", "best.csv")
    assert (tmp_path / "best.csv").read_text() == "variable,value\n'=1+1,2.5\n"
    assert solved(capsys, "odd.mps", "--initial", "best.csv", "--max-cycles", "0")["value"] == -2.5


def test_the_report_has_the_size_the_gap_and_only_a_few_values(tmp_path, capsys):
    rng, names = np.random.default_rng(0), [f"x{at}" for at in range(150)]

    def total(numbers):
        return " + ".join(f"{number} {name}" for number, name in zip(numbers, names, strict=True))

    weights = rng.integers(1, 999, (20, 150))
    rows = "\n".join(f" {total(row)} <= {row.sum() // 4}" for row in weights)
    gains = total(weights.sum(axis=0) + rng.integers(5000, size=150))
    (path := tmp_path / "m.lp").write_text(
        f"Max\n {gains}\nst\n{rows}\nBin\n {' '.join(names)}\nEnd"
    )
    assert main(["solve", str(path), "--seed", "1", "--max-cycles", "50"]) == 0
    facts = dict(line.split("  ", 1) for line in capsys.readouterr().out.splitlines())
    assert facts["size"].strip() == "binary=150, rows=20, entries=3000"
    assert facts["nonzero"].count("=1") == 8 and "proved optimal" not in facts["certainty"]
    value, bound = float(facts["objective"]), float(facts["bound"])
    assert float(facts["gap in percent"]) == pytest.approx(100 * (1 - value / bound), rel=0.01)


def test_an_unbounded_file_is_an_error(plan, tmp_path, capsys):
    (tmp_path / plan).write_text(PLAN.replace(" <= 3.2", ""), "utf-8")
    assert main(["solve", plan]) == 2
    assert "is unbounded" in capsys.readouterr().err


def test_the_bar_and_the_plot_show_the_broken_rows(capsys, tmp_path):
    problem = tc.MixedIntegerProgram([1, 1], [([1, 0], 3.5, None), ([0, 2], 5, 5)], 1, (0, 3))
    with pytest.warns(RuntimeWarning, match="no feasible solution exists"):
        tc.solve(problem, seed=1, progress=True).save(tmp_path / "result")
    assert "infeasible, 2 rows broken by 1.5" in capsys.readouterr().err
    violations = plot.history(tc.load(tmp_path / "result")).figure.axes[1]
    assert violations.lines[0].get_ydata()[-1] == pytest.approx(1.5)
