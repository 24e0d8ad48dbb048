//! The paper's recipe for tours.
//!
//! A cycle heats by the moves of annealing until so many are accepted, and quenches by the whole
//! move class (`quench::paper`). Tours combine by iterative partial transcription alone.

use rand::RngExt;

use super::candidates::CandidateGraph;
use super::defaults;
use super::heating::Region;
use super::quench::{self, Moves};
use super::sensible_regions::{SENSIBLE_SHARE, Survey};
use super::tour::Tour;
use super::types::Node;
use super::workspace::Workspace;
use crate::engine::{Halt, Heating, Plan, Rng};

/// The first temperature, in typical spreads of the edges at a node. In short trials on att532,
/// pcb442 and pr1002, 3 and 8 mostly gave shorter tours than 1 and 2.
const HOT: f64 = 5.0;
/// Accepted moves in a heating. On att532 and pcb442, 100 gave shorter tours than 50 in up to
/// 1.6 times the time, and 200 helped on pcb442 alone.
const HEATING_LENGTH: u64 = 100;
/// A stage has a cycle for each so many nodes, and thus heats every node a few times.
const NODES_PER_CYCLE: u64 = HEATING_LENGTH;

/// The rest is the engine's: cooling by 0.9 after an idle stage, and archives of 2, 4, 8 and so on.
pub(super) fn plan(nodes: usize, effort: f64, archive_size: Option<usize>) -> Plan {
    let mut plan = Plan::for_size(nodes, effort);
    plan.archive_size =
        archive_size.unwrap_or(plan.archive_size.min(defaults::largest_archive(nodes)));
    plan.start_temperature = HOT;
    plan.heating_length = (nodes as u64 / 2).clamp(2, HEATING_LENGTH);
    plan.cycles_per_temperature = plan.cycles_per_temperature.max(nodes as u64 / NODES_PER_CYCLE);
    plan.cycles_per_round = plan.cycles_per_temperature;
    plan.most_effort = plan.most_effort.min(defaults::MOST_EFFORT_TIMES_NODES / nodes as f64);
    plan.annealing = defaults::annealing(nodes);
    plan
}

/// Where the next heating goes: to the sensible regions, unless they have fewer nodes than it has
/// moves, which would only undo one another.
pub(super) fn region<'a>(
    heating: Heating,
    survey: Option<&'a Survey>,
    rng: &mut Rng,
) -> Region<'a> {
    survey
        .filter(|survey| survey.disputed.len() as u64 >= heating.accepted.max(1))
        .filter(|survey| !survey.is_of_changes || rng.random_bool(SENSIBLE_SHARE))
        .map_or(Region::Everywhere, |survey| Region::Among(&survey.disputed))
}

/// Takes back the stretches in which the parent was shorter, and quenches the result.
pub(super) fn transcribe(
    candidates: &CandidateGraph,
    moves: Moves,
    work: &mut Workspace,
    halt: &Halt,
) {
    let before = work.tour.weight();
    work.transcriber.compare_with_parent(&work.tour);
    work.transcriber.transcribe(&candidates.graph, &mut work.tour);
    work.instalment.spend(work.transcriber.work);
    let has_changed = work.tour.weight() < before;
    let quench = &mut work.quench(candidates, moves, halt);
    if has_changed {
        quench::paper::changes(quench);
    }
    quench::paper::confirm(quench);
}

/// Gives the receiver the donor's shorter stretches, and quenches it. Returns whether the
/// workspace has a new tour.
pub(super) fn combine(
    candidates: &CandidateGraph,
    moves: Moves,
    work: &mut Workspace,
    [receiver, donor]: [&Tour; 2],
    halt: &Halt,
) -> bool {
    // No place needs marking: what has been copied no longer differs.
    work.instalment.resumed();
    work.tour.load(receiver);
    loop {
        let nodes = 0..work.tour.nodes() as Node;
        work.transcriber.compare(&work.tour, nodes, |node| donor.links[node as usize]);
        let is_done = work.transcriber.transcribe(&candidates.graph, &mut work.tour);
        work.instalment.spend(work.transcriber.work);
        // The donor itself has been quenched already.
        if !(is_done && work.tour.weight() == donor.weight) {
            let quench = &mut work.quench(candidates, moves, halt);
            quench::paper::changes(quench);
            quench::paper::confirm(quench);
        }
        if is_done || halt.is_due() {
            break;
        }
        if work.instalment.is_spent() {
            work.instalment.leave_off(Default::default());
            break;
        }
        work.tour.keep();
    }
    work.tour.weight() < receiver.weight
}
