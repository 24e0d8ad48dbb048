"""The benchmarks' harness, and that the docs show its stored rows."""

import json
import math
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import thermal_cycling as tc
from conftest import ROOT

sys.path.insert(0, str(ROOT))

from benches import catalogue
from benches.glass import cases as glass
from benches.harness import pages
from benches.harness.comparison import compare
from benches.harness.contender import OURS, Contender, attempt, ours
from benches.harness.estimate import Estimate
from benches.harness.pairs import Side, Workload
from benches.harness.plots import Plot, Series
from benches.harness.race import judged, race
from benches.harness.rows import STORED, Origin, Recorder
from benches.harness.runs import Runs
from benches.harness.table import Bench, Table
from benches.harness.trial import Budget
from benches.tours import cases as tours

TOUR, BRIEFLY = tours.case("even 30 1"), Budget(cycles=20)
HERE = Origin("first", "a product", "a machine")


def test_the_docs_show_the_stored_rows():
    outdated = [path.name for path, _ in pages.outdated(catalogue.tables(), STORED, ROOT)]
    assert not outdated, "run `python -m benches write`"


def test_every_table_is_measured():
    assert pages.is_measured(catalogue.tables(), STORED)


def test_the_tables_are_affordable_and_each_family_has_its_own():
    every = catalogue.tables()
    leading = [table for table in every if table.is_headline]
    assert sum(table.minutes for table in every) <= 150
    assert sum(table.minutes for table in leading) <= 30
    for tables in (leading, catalogue.tables(["ablation"])):
        assert tuple(table.name.split("/")[0] for table in tables) == catalogue.FAMILIES


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_a_workload_is_rescored_to_the_value_of_the_package(family):
    workload = catalogue.workloads_of(family)[0].longer(0.02)
    assert Side().run(workload, 1, rescore=True)["value"] == pytest.approx(
        Side().run(workload, 1)["value"]
    )


def test_a_false_value_is_refused():
    def boasting(tour, trial):
        trial.notes["value"] = 1.0
        return np.arange(30)

    with pytest.raises(ValueError, match=r"says 1\.0"):
        attempt(TOUR, Contender("a boaster", boasting), BRIEFLY, 0)


def test_a_glass_is_the_sample_whose_energy_is_known():
    case = glass.case(10, 1)
    sample = tc.CoulombGlass.random((10, 10, 10), disorder=2, seed=1)
    assert np.array_equal(case.load(case.name, 0).potentials, sample.potentials)
    assert case.best is not None


class Toy:
    """A repository with one table, whose peer visits the cities in the order given."""

    def __init__(self, root):
        self.root, self.folder, self.peer_runs, self.fails_at = root, root / "rows", 0, None
        self.table = Table("toy/race", 1, self.fill, is_headline=True)
        (root / "docs").mkdir()
        block = "<!-- table: {} -->\nas before\n<!-- end -->\n".format
        (root / "README.md").write_text(block("headline"))
        self.page = root / "docs" / "page.md"
        self.page.write_text(f"Prose.\n{block('toy/race')}More prose.\n{block('losses')}")

    def peer(self, tour, trial):
        if self.peer_runs == self.fails_at:
            raise KeyboardInterrupt
        self.peer_runs += 1
        return np.arange(len(tour.data))

    def fill(self, bench):
        cases = [TOUR, tours.case("even 30 2")]
        rivals = {"a peer": [Contender("in order", self.peer, packages=("numpy",))]}
        sheet = race(bench, "toy tours", cases, rivals, BRIEFLY, 2)
        series = Series("lengths", "o", [0, 1], bench.runs(TOUR, OURS, BRIEFLY, 2).losses)
        return replace(sheet, plot=Plot("toy.png", [series], {}))

    def measure(self, origin=HERE, fresh=False):
        rows = Recorder(pages.rows_file(self.folder, self.table), origin, fresh)
        self.fill(Bench(rows))
        rows.store()
        return [json.loads(line) for line in rows.path.read_text().splitlines()]

    def outdated(self):
        return {path.name for path, _ in pages.outdated([self.table], self.folder, self.root)}

    def write(self):
        pages.write([self.table], self.folder, self.root)


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_pages_and_plots_are_written_from_the_rows_alone(toy):
    toy.measure()
    toy.fails_at = toy.peer_runs
    assert toy.outdated() == {"README.md", "page.md", "toy.png"}
    toy.write()
    assert not toy.outdated()
    text = toy.page.read_text()
    assert text.startswith("Prose.\n") and "\nMore prose.\n" in text and "as before" not in text
    assert f"Commit first; a machine. Peers: numpy {np.__version__}" in text
    assert "| toy | 2 toy tours" in (toy.root / "README.md").read_text()


def test_an_edited_figure_and_a_changed_row_are_noticed(toy):
    rows = toy.measure()
    toy.write()
    toy.page.write_text(toy.page.read_text().replace("ahead", "far ahead"))
    assert toy.outdated() == {"page.md"}
    toy.write()
    rows[0]["value"] = [1e9, 1e9]
    pages.rows_file(toy.folder, toy.table).write_text("".join(json.dumps(it) + "\n" for it in rows))
    assert toy.outdated() == {"README.md", "page.md", "toy.png"}
    toy.write()
    assert "Behind a peer on even 30 1 (1,000,000,000 against" in toy.page.read_text()
    assert "1, to a peer: even 30 1" in (toy.root / "README.md").read_text()


def test_a_block_needs_a_table(toy):
    toy.page.write_text(toy.page.read_text().replace("toy/race", "toy/rac"))
    with pytest.raises(ValueError, match="toy/rac, toy/race"):
        toy.outdated()


def test_a_run_that_was_cut_off_stores_nothing_and_resumes(toy):
    toy.fails_at = 2
    with pytest.raises(KeyboardInterrupt):
        toy.measure()
    assert not pages.is_measured([toy.table], toy.folder)
    with (toy.folder / "toy" / "race.unfinished").open("a") as file:
        file.write('{"key": "half a li')
    toy.fails_at = None
    rows = toy.measure(HERE._replace(commit="second"))
    assert [row["commit"] for row in rows] == ["first", "first", "first", "second"]
    assert toy.peer_runs == 4


@pytest.mark.parametrize(
    ("change", "fresh", "commits"),
    [
        ({}, False, ["first", "first"]),
        ({"product": "another"}, False, ["second", "first"]),
        ({"machine": "another"}, False, ["second", "second"]),
        ({}, True, ["second", "second"]),
    ],
)
def test_what_is_measured_again(toy, change, fresh, commits):
    toy.measure()
    rows = toy.measure(HERE._replace(commit="second", **change), fresh)
    assert [row["commit"] for row in rows] == commits * 2


def test_only_committed_and_built_code_is_measured(tmp_path):
    def commit():
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "all"]):
            subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)

    source, built = tmp_path / "rust/core/src/lib.rs", tmp_path / "python/package/_core.so"
    for path in (source, built):
        path.parent.mkdir(parents=True)
        path.touch()
    commit()
    first = Origin.committed(tmp_path)
    (tmp_path / "README.md").touch()
    assert Origin.committed(tmp_path) == first
    commit()
    assert Origin.committed(tmp_path)[:2] != first[:2]
    assert Origin.committed(tmp_path).product == first.product

    source.write_text("// Changed.\n")
    os.utime(built, (0, 0))
    with pytest.raises(SystemExit, match=r"lib\.rs"):
        Origin.committed(tmp_path)
    commit()
    with pytest.raises(SystemExit, match="make build"):
        Origin.committed(tmp_path)
    os.utime(built, (source.stat().st_mtime + 1,) * 2)
    assert Origin.committed(tmp_path).product != first.product


@pytest.mark.parametrize(
    ("best", "own", "peer", "verdict"),
    [
        (5, ([5, 5, 5], 1.0), ([5, 5, 5], 0.99), "behind"),
        (5, ([5, 5, 5], 1.0), ([5, 5, 5], 1.4), "level"),
        (5, ([5, 5, 9], 1.0), ([5, 5, 5], 1.6), "ahead"),
        (5, ([5, 6, 6], 0.1), ([5, 5, 9], 9.0), "behind"),
        (5, ([5, 5, 5], 9.0), ([5, 6, 6], 0.1), "ahead"),
        (None, ([5, 7, 7], 1.0), ([6, 6, 9], 1.0), "behind"),
        (None, ([7, 7, 7], 1.0), ([6, 8, 9], 1.0), "level"),
        (None, ([7, 7, 7], 1.0), ([8, None, None], 1.0), "ahead"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_peer_wins_by_any_margin_and_we_by_a_clear_one(best, own, peer, verdict, sign):
    case = replace(TOUR, best=best and sign * best, maximize=sign < 0)
    own, peer = (
        Runs(case, OURS, {"value": [it and sign * it for it in values], "seconds": [seconds] * 3})
        for values, seconds in (own, peer)
    )
    assert judged(own, "a peer", peer).verdict == verdict


def test_significance_is_that_of_scipys_t_test():
    rng = np.random.default_rng(0)
    samples = [rng.normal(1, 1, rng.integers(4, 20)) for _ in range(50)]
    found = [Estimate.of(sample.tolist()).differs_from_zero() for sample in samples]
    assert found == [stats.ttest_1samp(sample, 0).pvalue < 0.01 for sample in samples]
    assert 0 < sum(found) < len(found)


def simulated(slowdown, cycles=7):
    """A side whose times differ vastly from seed to seed, and by 1% between the sides."""
    noise = np.random.default_rng(round(100 * slowdown))

    def run(case, contender, budget, seed, rescore):
        seconds = math.exp(3 * math.sin(seed) + noise.normal(0, 0.01)) * slowdown
        return {"value": 1.0, "cycles": cycles, "seconds": seconds, "processor": seconds}

    return Side(attempt=run)


@pytest.mark.parametrize(("slowdown", "cycles", "same"), [(1.01, 7, 8), (1.1, 8, 0)])
def test_pairs_show_a_slowdown_of_a_tenth_and_other_paths(slowdown, cycles, same):
    workloads = [Workload(name, TOUR, BRIEFLY) for name in ("one", "two")]
    *_, summary = compare("toy", workloads, (simulated(1), simulated(slowdown, cycles)), 0)
    assert summary.count("SLOWER") == 2 * (slowdown == 1.1)
    assert summary.endswith(f"the same path in {same} of 8 pairs")


def test_overrides_hold_while_their_variant_runs(monkeypatch):
    active, seen = [], []

    @contextmanager
    def overridden(fields):
        active.append(fields)
        yield
        active.pop()

    def solve(problem, solve=tc.solve, **options):
        seen.append((list(active), options.get("combining")))
        return solve(problem, **options)

    tuning = SimpleNamespace(overridden=overridden)
    monkeypatch.setitem(sys.modules, "thermal_cycling._run.tuning", tuning)
    monkeypatch.setattr(tc, "solve", solve)
    for variant in (ours("a variant", {"field": 3}, combining=False), OURS):
        Side(variant).run(Workload("toy", TOUR, BRIEFLY), 0)
    assert seen == [([{"field": 3}], False), ([], None)]
