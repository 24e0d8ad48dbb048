//! Lists of the lowest distinct samples.

use std::sync::Arc;

use super::{Model, Sample};

pub(super) type Shared<M> = Arc<Sample<<M as Model>::State>>;

/// How many samples such a list holds: 16, fewer where states are huge.
pub(super) fn capacity<M: Model>(model: &M) -> usize {
    (2_000_000 / model.size().max(1)).clamp(2, 16)
}

/// Inserts `sample` in order of energy unless it is known. Among equals the older stays first.
pub(super) fn offer<M: Model>(model: &M, list: &mut Vec<Shared<M>>, sample: &Shared<M>) {
    let capacity = capacity(model);
    let place = list.partition_point(|known| known.energy <= sample.energy);
    if place >= capacity {
        return;
    }
    let tolerance = model.tolerance(sample.energy);
    let is_twin = |known: &Shared<M>| {
        Arc::ptr_eq(known, sample)
            || ((known.energy - sample.energy).abs() <= tolerance
                && model.same(&known.state, &sample.state))
    };
    match list.iter().position(is_twin) {
        Some(twin) if twin < place => return,
        Some(twin) => drop(list.remove(twin)),
        None => {}
    }
    list.insert(place, sample.clone());
    list.truncate(capacity);
}

/// Plain references, as a model takes them.
pub(super) fn borrowed<S>(list: &[Arc<Sample<S>>]) -> Vec<&Sample<S>> {
    list.iter().map(Arc::as_ref).collect()
}
