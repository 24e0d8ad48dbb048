//! Combining: partial transcription, and the tuned recipe's crossover.

use rand::seq::SliceRandom;

use super::labelling::{Change, Label, Labelling};
use super::share::Share;
use crate::differences;
use crate::engine::{Meter, Rng};

/// Nominal nanoseconds for each pair of sites in a part.
const PER_PAIR: usize = 3;

/// How a recipe combines states.
#[derive(Clone, Copy)]
pub(super) struct Combining {
    /// A state takes the better parts of its parent, and of a donor with which it is not crossed.
    pub transcribes: bool,
    pub crossover: Crossover,
}

#[derive(Clone, Copy)]
pub(super) enum Crossover {
    None,
    /// With this share of the donors.
    Cohesive(Share),
}

impl Crossover {
    pub fn is_drawn(self, rng: &mut Rng) -> bool {
        matches!(self, Self::Cohesive(share) if share.is_drawn(rng))
    }
}

/// Takes over each of the `parts` of another state that is better there, short of becoming that
/// state. Each part keeps the counts. Returns whether any was taken.
pub(super) fn transcribe<L: Labelling>(
    system: &L::System,
    state: &mut L,
    parts: Vec<Vec<Change>>,
    meter: &mut Meter,
) -> bool {
    differences::transcribe(parts, meter, |part, meter| {
        let gains = state.cost_of(system, part) < -state.noise(system);
        let swaps = if gains { state.apply(system, part) } else { 0 };
        meter.spend(PER_PAIR * part.len().pow(2) + swaps * L::work_of_swap(system));
        gains
    })
}

/// Cohesive crossover (Drezner, 2003). It is needed because distant states have no separate parts
/// to transcribe.
///
/// The child is the `receiver`, with the donor's labels on the sites of the lowest rank, until it is
/// halfway there. The ranks that are drawn tell how far sites are from a random one. Near sites are
/// thus moved together, which keeps most of what made them good.
pub(super) fn crossed<Rank: Fn(usize) -> f64>(
    [receiver, donor]: [&[Label]; 2],
    draw_ranks: impl FnOnce(&mut Rng) -> Rank,
    rng: &mut Rng,
) -> Vec<Label> {
    let mut child = receiver.to_vec();
    let mut sites: Vec<usize> = (0..child.len()).filter(|&at| child[at] != donor[at]).collect();
    sites.shuffle(rng);
    let rank = draw_ranks(rng);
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
