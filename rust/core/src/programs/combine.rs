//! Partial transcription: the parts in which two states differ are tried one by one.

use super::instance::Instance;
use super::quench::{self, Agenda};
use super::state::Mark;
use super::walker::Walker;
use crate::differences;
use crate::quadratic::Couplings;

/// Where all variables are coupled, any difference is a single part.
pub(super) fn applies(instance: &Instance) -> bool {
    matches!(instance.objective.couplings, Couplings::Sparse(_))
}

/// Takes over the gaining parts of the `other` values, and descends. Returns whether there were any.
pub(super) fn transcribe(walker: &mut Walker, agenda: &mut Agenda, other: &[f64]) -> bool {
    let Walker { instance, parameters, state, context, .. } = walker;
    let mut differs: Vec<bool> = state.values.iter().zip(other).map(|(a, b)| a != b).collect();
    // No coupling and no short row joins two parts. A long row would make all of them one.
    let parts = differences::clusters(&mut differs, |variable, visit| {
        let visits =
            instance.visit_neighbours(variable, parameters.window, |it| visit(it as usize));
        state.work += 2 * visits.unwrap_or(0);
    });
    let has_gained = differences::transcribe(parts.collect(), &mut context.meter, |part, meter| {
        state.mark(instance, Mark::Trial);
        for &variable in part {
            state.step(instance, (variable as u32, other[variable] - state.values[variable]));
        }
        let gains = state.is_below(instance, Mark::Trial);
        if !gains {
            state.return_to(instance, Mark::Trial);
        }
        meter.spend(std::mem::take(&mut state.work));
        gains
    });
    if has_gained {
        quench::descend(walker, agenda, Some(Mark::Parent));
    }
    has_gained
}
