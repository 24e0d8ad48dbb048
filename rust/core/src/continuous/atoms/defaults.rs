//! The plans of a pass. Temperatures are in units of a typical bond's depth.

use super::energy::potential::Potential;
use super::quench::ClusterMoves;
use crate::engine::{Annealing, Plan, Recipe};

/// Energies are converged to this, and minima that differ by less count as one.
pub const TOLERANCE: f64 = 1e-6;

/// The cold atoms around a spot hold it in shape, so it melts much later than a whole cluster.
/// This takes it to about 1, where a single bond breaks.
pub const SPOT_OVERHEATING: f64 = 2.3;

/// The share of an alloy's heatings that give way to reshaping, since a brief one seldom leaves its
/// funnel. With the walk, this about tripled the hits within 1 s on 14 hard clusters.
pub const RESHAPING_SHARE: f64 = 0.8;
/// The share of those that complete a symmetry. The others regrow the cluster on a fragment.
pub const SYMMETRY_SHARE: f64 = 0.3;

/// The share of a large cluster's heatings that give way to carving. The others find the surfaces
/// that break with the packing beneath.
pub const CARVING_SHARE: f64 = 0.7;

/// A state for each of the packings that common neighbours tell apart, and a few newcomers.
const LARGEST_ARCHIVE: usize = 8;
/// Small clusters have few packings: there is one state for so many atoms.
const ATOMS_PER_STATE: usize = 3;
/// The first pass has a stage for so many atoms, since more atoms have more surface to put right.
const ATOMS_PER_STAGE: usize = 8;

/// A run without limits gives up after some seconds. A pass costs about the square of the atoms.
const MOST_EFFORT_TIMES_SQUARE: f64 = 40_000.0;

/// The paper's archive doubles from pass to pass up to this, since its quenches are dear.
const LARGEST_PAPER_ARCHIVE: usize = 16;
/// Accepted shifts in the paper's heating. With 38 atoms, it began to leave the ground state where
/// this number times the temperature was about 20.
const SHIFTS_PER_ATOM: u64 = 20;

/// Clusters freeze between these temperatures. A sweep is so many shifts of all atoms that its
/// bookkeeping costs little beside them.
const ANNEALING: Annealing =
    Annealing { hot: 0.45, cold: 0.15, sweep: 25, sweeps_per_round: 100, sweeps: 5000 };

pub fn moves(recipe: Recipe) -> ClusterMoves {
    match recipe {
        Recipe::Tuned => ClusterMoves::Full,
        Recipe::Paper => ClusterMoves::Powell,
    }
}

/// Of the plans tried on 31, 38, 55 and 60 Lennard-Jones atoms, this found their ground states
/// soonest. Half the temperature took 1.6 times as long; other changes were within the noise.
pub fn paper(atoms: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(3 * (atoms - 1), effort);
    plan.archive_size = plan.archive_size.min(LARGEST_PAPER_ARCHIVE);
    (plan.cycles_per_round, plan.cycles_per_temperature, plan.patience) = (2, 2, 5);
    // So short a heating ends far from equilibrium, and has to be much hotter than melting. After
    // five idle stages it seldom leaves a minimum any more.
    (plan.start_temperature, plan.cooling) = (2.0, 0.9);
    // Shifts shrink with the root of the size, so their number grows with it.
    plan.heating_length = SHIFTS_PER_ATOM * atoms as u64;
    // About a quarter are accepted; the cap is for a user's few, very hot shifts.
    plan.attempts_per_move = 50;
    plan.annealing = ANNEALING;
    plan
}

pub fn tuned(potential: &Potential, atoms: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(3 * (atoms - 1), effort);
    plan.archive_size = atoms.div_ceil(ATOMS_PER_STATE).min(LARGEST_ARCHIVE);
    // Newcomers keep some state improving for ever, so a pass has a set number of stages.
    plan.cool_for((effort * atoms.div_ceil(ATOMS_PER_STAGE) as f64) as u32);
    // A splice costs about as much as a cycle, and they take turns.
    (plan.cycles_per_round, plan.cycles_per_temperature) = (1, 4);
    // From 0.5 to 0.35: so short a heating must stay above melting to leave its minimum.
    (plan.start_temperature, plan.cooling, plan.coldest) = (0.5, 0.95, 0.7);
    // Each shift brings half of the thermal energy that is still missing, and few are rejected.
    (plan.heating_length, plan.attempts_per_move) = (3, 4);
    // Even the first pass is long, so a run without limits needs no more effort than its hits take.
    plan.least_effort = 1.0;
    plan.most_effort = (MOST_EFFORT_TIMES_SQUARE / (atoms * atoms) as f64).clamp(4.0, 63.0);
    if let Potential::Alloy(_) = potential {
        // The quench alone seldom takes a newcomer to the bottom of its funnel, so fewer states
        // get more cycles before they meet their rivals. That hit about twice as often.
        plan.archive_size = plan.archive_size.min(LARGEST_ARCHIVE / 2);
        (plan.cycles_per_round, plan.cycles_per_temperature) = (8, 8);
    }
    plan.annealing = ANNEALING;
    plan
}
