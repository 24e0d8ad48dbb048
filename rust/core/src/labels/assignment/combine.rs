//! Combining two layouts: by the cycles of the permutation between them, or by crossover.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::recipes::Parts;
use super::state::State;
use super::system::System;
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Rng, Sample};
use crate::labels::labelling::{Change, Label, Labelling};
use crate::labels::transcription::transcribe;
use crate::real::Real;

/// Takes back the cycles in which the parent is better, and quenches a result that can replace it.
pub(super) fn with_parent<T: Real>(
    system: &System<T>,
    parts: &Parts,
    work: &mut Workspace<T>,
    context: &mut Context,
) -> Result<f64> {
    if work.is_quenching()
        || (takes_cycles(system, parts, &mut work.state, &work.parent.labels, context)
            && work.state.energy <= work.parent.energy)
    {
        work.quench(system, parts.quench, context)?;
    }
    Ok(work.state.energy)
}

/// The quenched child that is to replace the `receiver`, if there is one.
pub(super) fn with_donor<T: Real>(
    system: &System<T>,
    parts: &Parts,
    work: &mut Workspace<T>,
    [receiver, donor]: [&Sample<Vec<Label>>; 2],
    context: &mut Context,
) -> Result<Option<Sample<Vec<Label>>>> {
    let is_far = |labels: &[Label]| distance(labels, &donor.state) > parts.copy_distance;
    if !work.is_quenching() {
        system.check(&receiver.state)?;
        system.check(&donor.state)?;
        if is_far(&receiver.state) && context.rng.random_bool(parts.crossing_share) {
            let child = crossed(system, [&receiver.state, &donor.state], &mut context.rng);
            work.state.set(system, &child, &mut context.meter);
        } else {
            work.state.set(system, &receiver.state, &mut context.meter);
            if !takes_cycles(system, parts, &mut work.state, &donor.state, context) {
                return Ok(None);
            }
        }
    }
    work.quench(system, parts.quench, context)?;
    let child = system.sample(work.state.labels.clone());
    // A mere copy of the donor would cost the archive its diversity.
    let is_new = child.energy < donor.energy || is_far(&child.state);
    Ok((is_new && child.energy <= receiver.energy).then_some(child))
}

/// Takes over the cycles in which `other` is better. Returns whether there were any.
fn takes_cycles<T: Real>(
    system: &System<T>,
    parts: &Parts,
    state: &mut State<T>,
    other: &[Label],
    context: &mut Context,
) -> bool {
    // In a halted run the fields may not have been counted.
    parts.transcribes && !context.halt.is_due() && {
        let cycles = cycles_to(system, state, other);
        transcribe(system, state, cycles, &mut context.meter)
    }
}

/// The way to `other` in parts, each of which keeps the counts: the cycles of the permutation.
pub(super) fn cycles_to<T: Real>(
    system: &System<T>,
    state: &State<T>,
    other: &[Label],
) -> Vec<Vec<Change>> {
    let mut having = vec![Vec::new(); system.counts.len()];
    for change in state.changes_to(other) {
        having[state.labels[change.0] as usize].push(change);
    }
    let mut cycles = Vec::new();
    for first in 0..having.len() {
        while let Some(mut change) = having[first].pop() {
            let mut cycle = vec![change];
            while change.1 as usize != first
                && let Some(next) = having[change.1 as usize].pop()
            {
                change = next;
                cycle.push(change);
            }
            cycles.push(cycle);
        }
    }
    cycles
}

/// Cohesive crossover (Drezner, 2003), for distant states, which have no separate cycles to transcribe.
///
/// The child is the `receiver`, with the donor's labels on the sites that are nearest to a random
/// one, or else furthest, until it is halfway there. Near sites are thus moved together, which keeps
/// most of what made them good.
pub(super) fn crossed<T: Real>(
    system: &System<T>,
    [receiver, donor]: [&[Label]; 2],
    rng: &mut Rng,
) -> Vec<Label> {
    let mut child = receiver.to_vec();
    let mut sites: Vec<usize> = (0..child.len()).filter(|&at| child[at] != donor[at]).collect();
    sites.shuffle(rng);
    let from_pivot = system.swapped.sites.row(rng.random_range(0..system.sites));
    let sign = if rng.random() { 1.0 } else { -1.0 };
    let rank = |site: usize| -> f64 { sign * from_pivot[site].into() };
    sites.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
    let mut left = sites.len().div_ceil(2);
    for (index, &site) in sites.iter().enumerate() {
        let wanted = donor[site];
        let can_give = |&&other: &&usize| child[other] == wanted && donor[other] != wanted;
        if left > 0
            && child[site] != wanted
            && let Some(&other) = sites[index + 1..].iter().rev().find(can_give)
        {
            child.swap(site, other);
            left = left.saturating_sub(1 + usize::from(child[other] == donor[other]));
        }
    }
    child
}

/// The number of sites on which two states differ.
pub(super) fn distance(a: &[Label], b: &[Label]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}
