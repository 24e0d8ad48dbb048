//! The operators, and the time that each asks for.

use super::structure::Structure;
use crate::engine::{Account, Operator, Outlook};
use crate::programs::parameters::Parameters;
use crate::programs::recipes::Parts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Weighting(Style),
    ExactCover,
    Relaxation(Precision),
    Dive,
    Whole,
    Region(Region),
}

/// What the row-weighting search does with a row whose best mend does harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// It mostly waits until the row's weight has grown. That suits rows which are hard to mend.
    Breakout,
    /// It mends the row all the same, as covers and packings want.
    Walk,
}

/// How a relaxation is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    /// In a short time, and roughly if need be.
    Quick,
    Exact,
}

/// What came of a relaxation. Its account keeps this as the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hardness {
    /// The simplex method has solved it quickly.
    Easy,
    /// Another method has solved it, or nearly.
    Hard,
    Unsolved,
}

/// Which variables stay free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Region {
    /// Those that the relaxation leaves fractional or cheap to move. The rest takes its values.
    Rounding,
    /// Those on which the relaxation and the best state disagree (Danna, Rothberg and Le Pape, 2005).
    Relaxed,
    /// Those on which good states disagree (Rothberg, 2007), and those that a heating moves first.
    Disputed,
    /// Those that short rows link to a costly one.
    Linked,
    /// The members of a few rows of one shape, such as some machines or some periods.
    Rows,
    /// The bits y of rows x ≤ M y. All else is real at first, and is made whole once they are fixed.
    Switches,
    /// The bits that put times or places in order, within a window of those.
    Window,
}

/// Checkpoints know each by its place. The first opens a run.
pub(super) const KINDS: [Kind; 14] = [
    Kind::Weighting(Style::Breakout),
    Kind::Weighting(Style::Walk),
    Kind::ExactCover,
    Kind::Relaxation(Precision::Quick),
    Kind::Relaxation(Precision::Exact),
    Kind::Dive,
    Kind::Whole,
    Kind::Region(Region::Rounding),
    Kind::Region(Region::Relaxed),
    Kind::Region(Region::Disputed),
    Kind::Region(Region::Linked),
    Kind::Region(Region::Rows),
    Kind::Region(Region::Switches),
    Kind::Region(Region::Window),
];

/// What came of the relaxation with this `precision`, if it has had its turn.
pub(super) fn hardness(accounts: &[Account], precision: Precision) -> Option<Hardness> {
    let mut all = KINDS.iter().zip(accounts);
    let (_, own) = all.find(|it| *it.0 == Kind::Relaxation(precision) && it.1.turns > 0)?;
    [Hardness::Easy, Hardness::Hard, Hardness::Unsolved].get(own.level as usize).copied()
}

/// What each of the [`KINDS`] asks for, by how far the search has come.
pub(in crate::programs) fn operators(
    structure: &Structure,
    parameters: &Parameters,
    (has_solver, parts): (bool, &Parts),
    &Outlook { accounts, best, bound }: &Outlook,
) -> Vec<Operator> {
    let (it, hardness, exactly) =
        (parameters, hardness(accounts, Precision::Quick), hardness(accounts, Precision::Exact));
    let gap = best.zip(bound).map(|(best, bound)| (best - bound) / best.abs().max(bound.abs()));
    // Where the relaxation is dear, a dive pays only if nothing else has given prices, or a state.
    let dives = hardness == Some(Hardness::Easy)
        || exactly == Some(Hardness::Hard)
        || (hardness == Some(Hardness::Hard) && best.is_none());
    // Without a bound to prune by, branch-and-bound over bits is a slow way to search.
    let is_blind = structure.is_logical && gap.is_some_and(|gap| gap > it.blind_gap);
    let (own, exact) = if is_blind { (it.blind_weighting, it.blind_solver) } else { (1.0, 1.0) };
    let tree_delay = it.tree_delay
        * match (hardness, exactly) {
            (_, Some(Hardness::Unsolved)) => it.unsolved_delay,
            (None | Some(Hardness::Easy), _) => 1.0,
            _ => it.hard_delay,
        };
    let tree_share = it.tree_share * if parts.awaits_proof { it.proving_factor } else { 1.0 };
    let late = it.exact_relaxation_delay / (exact * exact);
    let has_regions = has_solver && parts.exact_regions && structure.has_whole;
    let operator = |kind: &Kind| {
        let (is_on, share, delay_per_entry) = match *kind {
            Kind::Weighting(_) => (true, own * it.weighting_share, None),
            Kind::ExactCover => {
                (structure.is_exact_cover && best.is_none(), it.exact_cover_share, None)
            }
            Kind::Relaxation(Precision::Quick) => (has_regions, 1.0, Some(it.relaxation_delay)),
            Kind::Relaxation(_) => (hardness == Some(Hardness::Unsolved), 1.0, Some(late)),
            Kind::Dive => (dives, exact * it.dive_share, Some(late)),
            Kind::Whole if !structure.has_whole => (has_solver, it.all_real_share, None),
            Kind::Whole => (has_solver, exact * tree_share, Some(tree_delay / exact)),
            Kind::Region(region) => {
                let (applies, share) = match region {
                    Region::Rounding => (true, it.rounding_share),
                    Region::Relaxed => (true, it.relaxed_share),
                    Region::Disputed => (true, it.disputed_share),
                    Region::Linked => (true, it.linked_share),
                    Region::Rows => (true, it.rows_share),
                    Region::Switches => (!structure.switches.is_empty(), it.switches_share),
                    Region::Window => (!structure.disjunctions.is_empty(), it.window_share),
                };
                (has_regions && applies, exact * share, Some(it.relaxation_delay))
            }
        };
        let is_variant = |other: &Kind| match (kind, other) {
            (Kind::Weighting(_), Kind::Weighting(_)) | (Kind::Region(_), Kind::Region(_)) => true,
            _ => kind == other,
        };
        Operator {
            share: if is_on { share } else { 0.0 },
            family: KINDS.iter().position(is_variant).unwrap_or_default(),
            delay: delay_per_entry.map_or(0.0, |each| it.solver_delay + each * structure.entries),
            is_single: matches!(kind, Kind::Relaxation(_) | Kind::Whole),
        }
    };
    KINDS.iter().map(operator).collect()
}
