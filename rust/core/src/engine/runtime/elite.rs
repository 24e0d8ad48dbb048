//! Lists of the lowest distinct samples.

use std::sync::Arc;

use crate::engine::model::{self, Model, Shared};
use crate::engine::sample::Sample;

/// The most samples in such a list, unless the user wants more.
const LONGEST: usize = 16;
/// Where states are huge, a list holds about this many variables in all, so that it takes tens of
/// megabytes at most.
const MOST_VARIABLES: usize = 2_000_000;

pub(super) fn capacity<M: Model>(model: &M) -> usize {
    (MOST_VARIABLES / model.size().max(1)).clamp(2, LONGEST)
}

/// The first of the lowest.
pub(super) fn lowest<'a, S: 'a>(
    samples: impl IntoIterator<Item = &'a Arc<Sample<S>>>,
) -> Option<&'a Arc<Sample<S>>> {
    samples.into_iter().min_by(|a, b| a.energy.total_cmp(&b.energy))
}

/// Inserts `sample` in order of energy unless it is known. Among equals the older stays first.
pub(super) fn offer<M: Model>(model: &M, list: &mut Vec<Shared<M>>, sample: &Shared<M>) {
    offer_up_to(model, list, sample, capacity(model));
}

/// The same for a list of any `capacity`. Returns the place of a sample that is new to it.
pub(super) fn offer_up_to<M: Model>(
    model: &M,
    list: &mut Vec<Shared<M>>,
    sample: &Shared<M>,
    capacity: usize,
) -> Option<usize> {
    let place = list.partition_point(|known| known.energy <= sample.energy);
    if place >= capacity {
        return None;
    }
    let tolerance = match model.extensions().energies.is_some_and(|it| it.has_unequal_twins()) {
        true => f64::INFINITY,
        false => model::tolerance(model, sample.energy),
    };
    let is_near = |at: &usize| {
        list[*at].energy == sample.energy || (list[*at].energy - sample.energy).abs() <= tolerance
    };
    let is_twin =
        |at: &usize| Arc::ptr_eq(&list[*at], sample) || model.same(&list[*at].state, &sample.state);
    if (0..place).rev().take_while(is_near).any(|at| is_twin(&at)) {
        return None;
    }
    let twin = (place..list.len()).take_while(is_near).find(is_twin);
    if let Some(twin) = twin {
        list.remove(twin);
    }
    list.insert(place, sample.clone());
    list.truncate(capacity);
    twin.is_none().then_some(place)
}

/// The energy that a sample must be below to enter the list.
pub(super) fn ceiling<S>(list: &[Arc<Sample<S>>], capacity: usize) -> f64 {
    list.get(capacity - 1).map_or(f64::INFINITY, |last| last.energy)
}

/// Plain references, as a model takes them.
pub(super) fn borrowed<S>(list: &[Arc<Sample<S>>]) -> Vec<&Sample<S>> {
    list.iter().map(Arc::as_ref).collect()
}
