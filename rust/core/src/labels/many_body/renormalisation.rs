//! The genetic renormalisation of Houdayer and Martin (Phys. Rev. Lett. 83, 1030), for any labels.
//!
//! Neighbours that go together in several good states are tied into a block. The blocks are the sites of
//! a smaller problem, whose heating turns them whole over barriers that single flips cannot pass; and
//! its good states tie larger blocks.

use super::combine::transcribe;
use super::heating::{Cursor, Flips, Region, anneal};
use super::system::{Neighbourhood, State, System};
use crate::Result;
use crate::differences::clusters;
use crate::engine::{Context, Heating, Step};
use crate::labels::labelling::Label;

/// Nominal nanoseconds to make a level, for each of a flip's.
const SET_UP_WORK: usize = 30;

/// A state that is no higher than the first of the `states`. All counts must be free.
pub(super) fn improved<S: System>(
    system: &S,
    states: &[&[Label]],
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let (frame, best) = (system.frame(), states[0]);
    let most = (moves.parameters.most_blocks * frame.sites() as f64) as usize;
    let goal = (moves.parameters.block_share * frame.sites() as f64) as usize;
    // Fewer states agree on more ties.
    let mut tied = (2..=states.len()).rev().map(|count| blocks(system, &states[..count]));
    let found = tied.find(|blocks| blocks.len() <= goal);
    let blocks = found.unwrap_or_else(|| blocks(system, &states[..states.len().min(2)]));
    let mut block_of = vec![0; frame.sites()];
    for (block, sites) in blocks.iter().enumerate() {
        sites.iter().for_each(|&site| block_of[site] = block);
    }
    // Two labels are tied if they are always equal or always unequal. A block's 0 is then the best state.
    let is_reversed = |site: usize| frame.labels(site) == 2 && best[site] == 1;
    let turned = |site: usize, label: Label| label ^ Label::from(is_reversed(site));
    let is_worthwhile = blocks.len() <= most
        && !context.meter.spend(SET_UP_WORK * frame.sites() * system.network().work);
    let coarse = frame.of(blocks.iter().map(|sites| sites[0]));
    let coarse =
        is_worthwhile.then(|| system.folded(coarse, &|site| (block_of[site], is_reversed(site))));
    let Some(coarse) = coarse.flatten() else { return Ok(best.to_vec()) };
    let first = Vec::from_iter(blocks.iter().map(|sites| turned(sites[0], best[sites[0]])));
    let found = searched(&coarse, &first, moves, context)?;
    Ok(block_of.iter().enumerate().map(|(site, &block)| turned(site, found[block])).collect())
}

/// Anneals replicas of the `first` state, and renormalises those.
fn searched<S: System>(
    system: &S,
    first: &[Label],
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let parameters = &moves.parameters;
    let quench = |state: &mut State<S>, context: &mut Context| {
        while system.descend(state, moves, &mut 0, context) == Step::Again
            && !context.meter.is_halted()
        {}
    };
    let mut best = State::new(system, first);
    quench(&mut best, context);
    let region = Region::whole(system, first);
    let Some([soft, firm]) = region.rises(system, &mut best, parameters.shares(), &mut context.rng)
    else {
        return Ok(best.labels);
    };
    let heating = Heating::sweep(
        parameters.blocks_hot * firm,
        (parameters.block_sweeps * first.len() as f64) as u64,
    );
    let mut replicas = Vec::new();
    while replicas.len() < parameters.replicas && !context.meter.is_halted() {
        let mut replica = best.clone();
        let cursor = Cursor::new(
            anneal(heating, soft, parameters),
            Region::whole(system, first),
            Flips::HeatBath,
        );
        cursor.run(system, &mut replica, context)?;
        quench(&mut replica, context);
        if replica.energy(system) < best.energy(system) {
            std::mem::swap(&mut best, &mut replica);
        }
        transcribe(system, &mut best, &replica.labels, &mut context.meter);
        replicas.push((replica.energy(system), replica.labels));
    }
    replicas.sort_by(|a, b| a.0.total_cmp(&b.0));
    let states = std::iter::once(&best.labels[..]).chain(replicas.iter().map(|it| &it.1[..]));
    improved(system, &Vec::from_iter(states), moves, context)
}

/// The sites of each block. There are 64 `states` at most.
fn blocks<S: System>(system: &S, states: &[&[Label]]) -> Vec<Vec<usize>> {
    let frame = system.frame();
    let pattern = |site: usize| {
        let turn = if frame.labels(site) == 2 { states[0][site] } else { 0 };
        let labels = states.iter().map(|labels| u64::from(labels[site] ^ turn));
        labels.fold(frame.home(site) as u64, |key, label| {
            (key ^ label).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) + 1
        })
    };
    let patterns = Vec::from_iter((0..frame.sites()).map(pattern));
    let mut marks = vec![true; frame.sites()];
    let tied = clusters(&mut marks, |site, link| {
        let all = system.network().neighbours(site).iter().map(|&it| it as usize);
        all.filter(|&other| patterns[other] == patterns[site]).for_each(link);
    });
    tied.collect()
}
