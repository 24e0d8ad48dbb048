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
    let began = context.halt.elapsed(); // TRACE
    let found = // TRACE
    match KINDS[scope.turn.operator] {
        Kind::Weighting(style) => weighting::take_turn(scope, style, context),
        Kind::ExactCover => exact_cover::take_turn(scope, context),
        Kind::Relaxation(precision) => scope.relax(precision, context),
        Kind::Dive => diving::take_turn(scope, context),
        Kind::Whole => whole::take_turn(scope, context),
        Kind::Region(region) => regions::take_turn(scope, region, context),
    }
    ?; trace(scope, &found, began, context); Ok(found) // TRACE
}
#[rustfmt::skip] fn trace(s: &Scope, f: &Found<Vec<f64>>, began: f64, c: &Context) { if std::env::var_os("TC_TRACE").is_some() { let (b, n) = (s.turn.elite.first().map_or(f64::INFINITY, |it| it.energy), f.sample.as_ref().map_or(f64::INFINITY, |it| it.energy)); let show = |e: f64| if e > s.instance.ceiling() { format!("!{:.4}", e / s.instance.ceiling() - 2.0) } else { format!("{e:.4}") }; eprintln!("{began:.3} {:?} took {:.3} nominal {:.3} {} -> {} {} bound {:?}", KINDS[s.turn.operator], c.halt.elapsed() - began, 1e-9 * c.meter.done() as f64, show(b), show(n), if n < b - 1e-7 { "GAIN" } else { "" }, f.report.bound); } } // TRACE
