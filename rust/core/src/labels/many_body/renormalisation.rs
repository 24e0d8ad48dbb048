//! The genetic renormalisation of Houdayer and Martin (Phys. Rev. Lett. 83, 1030), for any labels.
//!
//! Neighbours that go together in several good states are tied into a block. The blocks are the sites of
//! a smaller problem, whose heating turns them whole over barriers that single flips cannot pass; and
//! its good states tie larger blocks.

use super::combine::transcribe;
use super::heating::{Region, anneal};
use super::parameters::Parameters;
use super::population::Population;
use super::system::{State, System};
use crate::Result;
use crate::differences::clusters;
use crate::engine::{Context, Heating};
use crate::labels::labelling::Label;

/// Nominal nanoseconds to make a level, for each of a flip's.
const SET_UP_WORK: usize = 100;
/// The most for its anneal, which cannot pause.
const MOST_WORK: usize = 100_000_000;

/// The `best` state, or the first of the `replicas` if that is lower, with all that is better in the
/// others. They are in the order of their energies.
pub(super) fn absorbed<S: System>(
    system: &S,
    mut best: State<S>,
    replicas: &[Vec<Label>],
    parameters: &Parameters,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let Some((lowest, rest)) = replicas.split_first() else { return Ok(best.labels) };
    let mut other = State::new(system, lowest);
    if other.energy(system) < best.energy(system) {
        std::mem::swap(&mut best, &mut other);
    }
    let others = std::iter::once(&other.labels).chain(rest);
    for other in others.clone().take(parameters.transcribed) {
        transcribe(system, &mut best, other, &mut context.meter);
    }
    let states = Vec::from_iter(std::iter::once(&best.labels).chain(others).map(Vec::as_slice));
    improved(system, &states, parameters, context)
}

/// A state that is no higher than the first of the `states`. There are two at least.
pub(super) fn improved<S: System>(
    system: &S,
    states: &[&[Label]],
    parameters: &Parameters,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let (frame, best) = (system.frame(), states[0]);
    if frame.sites() <= parameters.coarsest {
        return Ok(best.to_vec());
    }
    // Fewer states agree on more ties.
    let (counts, goal) =
        (Vec::from_iter(3..=states.len()), parameters.block_share * frame.sites() as f64);
    let count = 2 + counts
        .partition_point(|&count| Blocks::of(system, &states[..count]).firsts.len() as f64 <= goal);
    let Blocks { firsts, of_sites } = Blocks::of(system, &states[..count]);
    if firsts.len() as f64 > parameters.most_blocks * frame.sites() as f64
        || context.meter.spend(SET_UP_WORK * frame.sites() * system.network().work)
    {
        return Ok(best.to_vec());
    }
    // A block of two labels has its 0 for the best state.
    let is_reversed = |site: usize| frame.labels(site) == 2 && best[site] == 1;
    let turned = |site: usize, label: Label| label ^ Label::from(is_reversed(site));
    let image = |site: usize| (of_sites[site], is_reversed(site));
    let Some(coarse) = system.folded(frame.of(firsts.iter().copied()), &image) else {
        return Ok(best.to_vec());
    };
    let first = Vec::from_iter(firsts.iter().map(|&site| turned(site, best[site])));
    let found = searched(&coarse, &first, parameters, context)?;
    Ok(of_sites.iter().enumerate().map(|(site, &block)| turned(site, found[block])).collect())
}

/// Anneals replicas of the `first` state, and returns the best that they give.
fn searched<S: System>(
    system: &S,
    first: &[Label],
    parameters: &Parameters,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let mut best = State::new(system, first);
    let rises = Region::whole(system, first).rises(system, &mut best, parameters, &mut context.rng);
    let (Some([soft, firm]), Some(lanes)) = (rises, system.lanes()) else { return Ok(best.labels) };
    let sweeps = parameters.block_sweeps * context.pass.effort.powf(parameters.block_lengthening);
    let sweeps = (sweeps as u64).min((MOST_WORK / lanes.work()) as u64).max(1);
    let ramp = anneal(
        Heating::sweep(parameters.blocks_hot * firm, sweeps),
        parameters.population_frozen * soft,
    );
    let replicas = Population::new(lanes, first, ramp).run(lanes, parameters.selection, context)?;
    absorbed(system, best, &replicas.unwrap_or_default(), parameters, context)
}

struct Blocks {
    /// For each block its first site, and for each site its block.
    firsts: Vec<usize>,
    of_sites: Vec<usize>,
}

impl Blocks {
    /// Neighbours are tied if their labels are equal in all the `states`. Where there are two labels, they
    /// may also be unequal in all.
    fn of<S: System>(system: &S, states: &[&[Label]]) -> Self {
        let (frame, sites) = (system.frame(), system.frame().sites());
        let turns = Vec::from_iter(
            (0..sites).map(|site| states[0][site] * Label::from(frame.labels(site) == 2)),
        );
        let mut keys = Vec::from_iter((0..sites).map(|site| frame.home(site) as u64));
        for labels in states {
            for ((key, label), turn) in keys.iter_mut().zip(*labels).zip(&turns) {
                *key = key.rotate_left(29).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
                    ^ u64::from(label ^ turn);
            }
        }
        let (mut marks, mut blocks) =
            (vec![true; sites], Self { firsts: Vec::new(), of_sites: vec![0; sites] });
        let tied = clusters(&mut marks, |site, link| {
            let all = system.network().neighbours(site).iter().map(|&it| it as usize);
            all.filter(|&other| keys[other] == keys[site] && frame.home(other) == frame.home(site))
                .for_each(link);
        });
        for (block, sites) in tied.enumerate() {
            sites.iter().for_each(|&site| blocks.of_sites[site] = block);
            blocks.firsts.push(sites[0]);
        }
        blocks
    }
}
