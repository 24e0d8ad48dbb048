"""What heating, each acceleration and each move class contribute, under both recipes."""

from typing import Any

import glass_samples
import metal_runs
import spin_runs
import thermal_cycling as tc
import tour_runs
from ablation import (
    BLIND,
    ONE_STATE,
    SWITCHES,
    Ablation,
    Variants,
    blind_kick,
    blindly_kicked,
    restarts,
)
from lennard_jones import time_to_hit
from suites import Row, Rows

TOUR_SECONDS, GRAPH_SECONDS = 0.7, 0.3
# A run that has not hit by then counts as this long.
CAP, METAL_CAP = 1, 2
METALS = ("Sutton-Chen 9 80", "Gupta Zn55", "Gupta Au55", "Gupta Cu19Au19", "mixture 13 25 1.3")
OF_ATOMS = SWITCHES | {"a blind kick": {"kicked": True}, "one state": {"archive_size": 1}}
SHALLOW: Variants = {f'moves="{moves}"': {"moves": moves} for moves in ("sites", "local")}


def tours(rows: Rows, quick: bool) -> None:
    def gap(name: str, seed: int, **options: Any) -> float:
        case = {"name": name, "seconds": TOUR_SECONDS, "seed": seed}
        return rows.measure(tour_runs.cycling, **case, **options)["gap"]

    title = f"Tours: gap in % after {TOUR_SECONDS} s"
    shared = SWITCHES | {"move class a": {"moves": "simple"}}
    # Each recipe gets tours on which it has time for a pass, but mostly not for the optimum.
    paper = Ablation(title, ("pcb442", "att532"), gap, digits=2, runs=10)
    paper.show("paper", shared | restarts(2) | blind_kick(), quick)
    tuned = Ablation(title, ("rl1889", "u2152"), gap, digits=2, runs=10)
    tuned.show("tuned", shared | restarts(16) | blind_kick(), quick)


def glass(rows: Rows, quick: bool) -> None:
    def seconds(_: str, run: int, **options: Any) -> float:
        seed, best = list(glass_samples.BEST_KNOWN.items())[run % len(glass_samples.BEST_KNOWN)]
        case = {"seed": seed, "run": run, "seconds": CAP, "best": best}
        return min(rows.measure(glass_samples.cycling, **case, **options)["seconds"], CAP)

    title = f"Glass: seconds to the best known energy, at most {CAP}"
    ablation = Ablation(title, ("five samples",), seconds, digits=3, runs=30)
    shared = SWITCHES | restarts(4) | blind_kick()
    ablation.show("paper", {"quench of two sites": {"moves": 2}} | shared, quick)
    ablation.show("tuned", {"quench of four sites": {"moves": 4}} | shared, quick)


def graphs(rows: Rows, quick: bool) -> None:
    def shortfall(
        name: str, seed: int, share: float | None = None, start: float | None = None, **options: Any
    ) -> float:
        """A heating accepts `share` times as many flips as there are vertices."""
        length = share and int(share * spin_runs.instance(name).size)
        schedule = tc.schedules.Schedule(start=start, heating_length=length)
        case = {"name": name, "seconds": GRAPH_SECONDS, "seed": seed, "schedule": schedule}
        return rows.measure(spin_runs.cycling, **case, **options)["shortfall"]

    title = f"Max-Cut: shortfall after {GRAPH_SECONDS} s"
    ablation = Ablation(title, ("G35", "G55", "G81"), shortfall, digits=1, runs=10)
    # A blind kick as long as the default heating would forget the state, and be a restart.
    short = ONE_STATE | {"share": 0.05}
    kicks: Variants = {"one state, no restarts, heatings of N/20": short}
    kicks["… a blind kick"] = short | {"start": BLIND}
    two_sites = {"quench of two sites": {"moves": 2}}
    ablation.show("paper", SWITCHES | two_sites | restarts(2) | kicks, quick)
    # Here restarts lengthen the heating, and the blocks of the sensible regions are combined.
    fixed, plain = {"share": 300}, {"sensible_regions": False}
    tuned: Variants = {
        "quench of four sites": {"moves": 4},
        "no sensible regions (ii)": plain,
        "… no combining (iii)": plain | {"combining": False},
        "heatings of 900 sweeps": fixed,
        "… no restarts (i)": fixed | {"restarts": False},
    }
    ablation.show("tuned", tuned, quick)


def cluster_run(n: int, seed: int, kicked: bool = False, **options: Any) -> Row:
    problem = tc.LennardJones(n)
    return time_to_hit(blindly_kicked(problem) if kicked else problem, seed, CAP, **options)


def clusters(rows: Rows, quick: bool) -> None:
    def seconds(n: str, seed: int, **options: Any) -> float:
        return min(rows.measure(cluster_run, n=int(n), seed=seed, **options)["seconds"], CAP)

    title = f"Lennard-Jones, by atoms: seconds to the ground state, at most {CAP}"
    paper = Ablation(title, ("31", "38"), seconds, digits=3, runs=20)
    paper.show("paper", OF_ATOMS | {"L-BFGS for Powell": {"moves": "full"}} | restarts(2), quick)
    tuned = Ablation(title, ("38", "69", "75", "104"), seconds, digits=3, runs=20)
    tuned.show("tuned", OF_ATOMS | SHALLOW | restarts(8), quick)


def metals(rows: Rows, quick: bool) -> None:
    def seconds(name: str, seed: int, **options: Any) -> float:
        case = {"name": name, "seed": seed, "cap": METAL_CAP}
        return min(rows.measure(metal_runs.cycling, **case, **options)["seconds"], METAL_CAP)

    title = f"Metals and alloys: seconds to the published minimum, at most {METAL_CAP}"
    ablation = Ablation(title, METALS, seconds, digits=2, runs=20)
    # Naming the cooling, even the default one, turns reshaping off.
    heated = {"schedule": tc.schedules.Schedule(cooling=0.95)}
    unshaped: Variants = {"no reshaping": heated, "… a blind kick": heated | {"kicked": True}}
    ablation.show("tuned", OF_ATOMS | unshaped | SHALLOW | restarts(4), quick)


def run(rows: Rows, quick: bool) -> None:
    for family in (tours, glass, graphs, clusters, metals):
        family(rows, quick)
