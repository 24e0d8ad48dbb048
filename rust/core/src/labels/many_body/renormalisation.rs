//! The genetic renormalisation of Houdayer and Martin (Phys. Rev. Lett. 83, 1030), for any labels.
//!
//! Neighbours that go together in several good states are tied into a block. The blocks are the sites of
//! a smaller problem, whose heating turns them whole over barriers that single flips cannot pass; and
//! its good states tie larger blocks.

use rand::RngExt;

use super::combine::{renamed, transcribe};
use super::heating::{Region, anneal};
use super::population::Population;
use super::system::{Neighbourhood, State, System};
use crate::Result;
use crate::differences::clusters;
use crate::engine::{Context, Heating};
use crate::labels::labelling::Label;

/// Nominal nanoseconds to make a level, for each of a flip's.
const SET_UP_WORK: usize = 30;
/// The most for its anneal, which cannot pause.
const MOST_WORK: usize = 100_000_000;

/// A state that is no higher than the first of the `states`. All counts must be free.
pub(super) fn improved<S: System>(
    system: &S,
    states: &[&[Label]],
    sweeps: u64,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let (frame, best) = (system.frame(), states[0]);
    let most = (moves.parameters.most_blocks * frame.sites() as f64) as usize;
    let goal = (moves.parameters.block_share * frame.sites() as f64) as usize;
    // Fewer states agree on more ties.
    let counts = Vec::from_iter(3..=states.len());
    let count = 2 + counts.partition_point(|&count| {
        blocks(system, &states[..count], moves.parameters.freezes).len() <= goal
    });
    let blocks = blocks(system, &states[..count], moves.parameters.freezes);
    if blocks.len() > most {
        return Ok(best.to_vec());
    }
    in_blocks(system, best, &blocks, sweeps, moves, context)
}

/// A state no higher than the `best`, after an anneal of a random site's surroundings.
pub(super) fn in_region<S: System>(
    system: &S,
    best: &[Label],
    sweeps: u64,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let (frame, network) = (system.frame(), system.network());
    let size = (moves.parameters.region_share * frame.sites() as f64) as usize;
    let (mut region, mut is_in) =
        (vec![context.rng.random_range(0..frame.sites())], vec![false; frame.sites()]);
    is_in[region[0]] = true;
    let mut next = 0;
    while let Some(&site) = region.get(next).filter(|_| region.len() < size) {
        region.extend(
            network
                .neighbours(site)
                .iter()
                .map(|&it| it as usize)
                .filter(|&it| !std::mem::replace(&mut is_in[it], true)),
        );
        next += 1;
    }
    let kind =
        |&site: &usize| (frame.home(site), if frame.labels(site) == 2 { 0 } else { best[site] });
    let mut rest = Vec::from_iter((0..frame.sites()).filter(|&site| !is_in[site]));
    rest.sort_by_key(kind);
    let rest = rest.chunk_by(|a, b| kind(a) == kind(b)).map(<[usize]>::to_vec);
    let blocks = Vec::from_iter(region.into_iter().map(|site| vec![site]).chain(rest));
    in_blocks(system, best, &blocks, sweeps, moves, context)
}

/// The same after an anneal of these `blocks` of sites.
fn in_blocks<S: System>(
    system: &S,
    best: &[Label],
    blocks: &[Vec<usize>],
    sweeps: u64,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let frame = system.frame();
    let mut block_of = vec![0; frame.sites()];
    for (block, sites) in blocks.iter().enumerate() {
        sites.iter().for_each(|&site| block_of[site] = block);
    }
    // Two labels are tied if they are always equal or always unequal. A block's 0 is then the best state.
    let is_reversed = |site: usize| frame.labels(site) == 2 && best[site] == 1;
    let turned = |site: usize, label: Label| label ^ Label::from(is_reversed(site));
    let is_worthwhile = !context.meter.spend(SET_UP_WORK * frame.sites() * system.network().work);
    let coarse = frame.of(blocks.iter().map(|sites| sites[0]));
    let coarse =
        is_worthwhile.then(|| system.folded(coarse, &|site| (block_of[site], is_reversed(site))));
    let Some(coarse) = coarse.flatten() else { return Ok(best.to_vec()) };
    let first = Vec::from_iter(blocks.iter().map(|sites| turned(sites[0], best[sites[0]])));
    let found = searched(&coarse, &first, sweeps, moves, context)?;
    Ok(block_of.iter().enumerate().map(|(site, &block)| turned(site, found[block])).collect())
}

/// Anneals replicas of the `first` state for so many `sweeps`, and returns the best that they give.
fn searched<S: System>(
    system: &S,
    first: &[Label],
    sweeps: u64,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let (parameters, mut best) = (&moves.parameters, State::new(system, first));
    let rises = Region::whole(system, first).rises(
        system,
        &mut best,
        parameters.shares(),
        &mut context.rng,
    );
    let (Some([soft, firm]), Some(lanes)) = (rises, system.lanes()) else { return Ok(best.labels) };
    let heating = Heating::sweep(
        parameters.blocks_hot * firm,
        sweeps.min((MOST_WORK / lanes.work()) as u64).max(1),
    );
    let population =
        Population::new(lanes, first, anneal(heating, parameters.blocks_frozen * soft));
    let replicas = population.run(lanes, parameters.selection, context)?.unwrap_or_default();
    absorbed(system, best, &replicas, sweeps, moves, context)
}

/// The `best` state, with all that is better in the `replicas` of an anneal of so many `sweeps`.
pub(super) fn absorbed<S: System>(
    system: &S,
    mut best: State<S>,
    replicas: &[Vec<Label>],
    sweeps: u64,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let Some(lowest) = replicas.first() else { return Ok(best.labels) };
    let mut other = State::new(system, lowest);
    if other.energy(system) < best.energy(system) {
        std::mem::swap(&mut best, &mut other);
    }
    let others = std::iter::once(&other.labels).chain(&replicas[1..]);
    let others = Vec::from_iter(others.map(|it| {
        if moves.parameters.renames {
            renamed(system.frame(), &best.labels, it)
        } else {
            it.clone()
        }
    }));
    for other in others.iter().take(moves.parameters.replicas) {
        transcribe(system, &mut best, other, &mut context.meter);
    }
    let states = Vec::from_iter(std::iter::once(&best.labels).chain(&others).map(Vec::as_slice));
    improved(system, &states, sweeps, moves, context)
}

/// The sites of each block.
fn blocks<S: System>(system: &S, states: &[&[Label]], freezes: bool) -> Vec<Vec<usize>> {
    let frame = system.frame();
    let pattern = |site: usize| {
        let turn = if frame.labels(site) == 2 { states[0][site] } else { 0 };
        let labels = states.iter().map(|labels| u64::from(labels[site] ^ turn));
        labels.fold(frame.home(site) as u64, |key, label| {
            (key ^ label).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) + 1
        })
    };
    let patterns = Vec::from_iter((0..frame.sites()).map(pattern));
    let is_frozen = |&site: &usize| freezes && states.iter().all(|it| it[site] == states[0][site]);
    let mut frozen = Vec::from_iter((0..frame.sites()).filter(is_frozen));
    frozen.sort_by_key(|&site| patterns[site]);
    let mut marks = vec![true; frame.sites()];
    frozen.iter().for_each(|&site| marks[site] = false);
    let tied = clusters(&mut marks, |site, link| {
        let all = system.network().neighbours(site).iter().map(|&it| it as usize);
        all.filter(|&other| patterns[other] == patterns[site]).for_each(link);
    });
    tied.chain(frozen.chunk_by(|&a, &b| patterns[a] == patterns[b]).map(<[usize]>::to_vec))
        .collect()
}
