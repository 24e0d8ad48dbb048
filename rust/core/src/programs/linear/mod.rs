//! What takes turns with the passes on a linear program: a row-weighting search, a search for exact
//! covers, and an exact [`Solver`] on the relaxation, on regions and on the whole.

mod completion;
mod diving;
mod exact_cover;
mod kinds;
mod narrowing;
mod neighbourhoods;
mod part;
mod regions;
mod relaxation;
mod scope;
mod solver;
mod structure;
mod weighting;
mod whole;

pub(super) use completion::complete;
pub(super) use kinds::operators;
use kinds::{KINDS, Kind};
pub(super) use scope::{Scope, Shared};
pub use solver::{Algorithm, Answer, Job, Order, Solver, Status, Subproblem};

use crate::Result;
use crate::engine::{Context, Found};

/// The turn that `scope` describes.
pub(super) fn take_turn(scope: &Scope, context: &mut Context) -> Result<Found<Vec<f64>>> {
    match KINDS[scope.turn.operator] {
        Kind::Weighting(style) => weighting::take_turn(scope, style, context),
        Kind::ExactCover => exact_cover::take_turn(scope, context),
        Kind::Relaxation(precision) => scope.relax(precision, context),
        Kind::Dive => diving::take_turn(scope, context),
        Kind::Whole => whole::take_turn(scope, context),
        Kind::Region(region) => regions::take_turn(scope, region, context),
    }
}
