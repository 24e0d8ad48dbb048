//! Completes a list of the lowest states: exactly if the problem is small, and else by short walks.
//!
//! A search meets local minima, but most low states lie on the slopes around those. The walks need
//! nothing of a model but the paper's heating, one accepted move at a time.

use std::sync::Arc;

use rand::RngExt;

use super::elite;
use super::exact::{self, Scope};
use crate::Result;
use crate::engine::context::{Context, Rng};
use crate::engine::halt::Halt;
use crate::engine::model::{self, Heating, Model, Shared};
use crate::engine::sample::Sample;
use crate::engine::settings::{Recipe, Settings};

/// The list is longer by so many states, from which walks cross to other valleys.
const SPARE: usize = 64;
/// Steps without a new state that end the walks, for each wanted state and degree of freedom. A given
/// neighbour of a wanted state is then missed with a chance of about e⁻²⁰.
const PATIENCE: usize = 100;
/// Few wanted states still get the patience of so many, which it takes to find far valleys.
const FEWEST: usize = 16;
/// Walks have up to 2 to this power of steps, and each power gets the same share of all steps.
const LONGEST_WALK: u32 = 9;
/// As good as infinite, and safe to multiply.
const HOTTEST: f64 = 1e150;

/// The `keep` lowest states and a few more, if they can be proved to be that. `best` is a known one.
pub fn enumerate<M: Model>(
    model: &M,
    best: &Sample<M::State>,
    keep: usize,
    halt: &Halt,
) -> Option<Vec<Arc<Sample<M::State>>>> {
    let listed =
        (model.size() > 0).then(|| exact::lowest(model, best, keep, Scope::Promising, halt));
    listed.flatten().filter(|list| !list.is_empty())
}

/// The `keep` lowest among the `known` states and those that walks of `most` steps in all meet.
pub fn gather<M: Model>(
    model: &M,
    known: Vec<Sample<M::State>>,
    (keep, most): (usize, usize),
    seed: u64,
    halt: &Halt,
) -> Result<Vec<Arc<Sample<M::State>>>> {
    let plain = model::for_run(model, &Settings { recipe: Recipe::Paper, ..Settings::default() })?;
    let (model, capacity) = (plain.as_ref().unwrap_or(model), keep + SPARE);
    let mut list = Vec::new();
    for sample in known {
        elite::offer_up_to(model, &mut list, &Arc::new(sample), capacity);
    }
    let size = model.size();
    let patience = (PATIENCE * keep.max(FEWEST)).saturating_mul(size);
    let (mut workspace, mut context) = (model.workspace(), Context::new(&[seed], halt));
    let (mut steps, mut last_find) = (0, 0);
    let bound = model.extensions().exact.map_or(f64::NEG_INFINITY, |exact| exact.lower_bound());
    while !list.is_empty() && steps < most.min(last_find + patience) && !halt.is_due() {
        if list
            .get(keep - 1)
            .is_some_and(|last| last.energy <= bound + model::tolerance(model, last.energy))
        {
            break;
        }
        let rng = &mut context.rng;
        let among = if rng.random() { keep.min(list.len()) } else { list.len() };
        let origin = list[rng.random_range(0..among)].clone();
        let length = 1 << rng.random::<u32>().trailing_zeros().min(LONGEST_WALK);
        let temperature = temperature::<M>(&list, capacity, rng);
        let heating = Heating { temperature, accepted: 1, attempts: size as u64 };
        model.load(&mut workspace, &origin, &mut context)?;
        for _ in 0..length {
            let energy = model.heat(&mut workspace, heating, None, &mut context)?;
            steps += 1;
            if energy < elite::ceiling(&list, capacity) {
                let sample = Arc::new(model.store(&mut workspace)?);
                if elite::offer_up_to(model, &mut list, &sample, capacity)
                    .is_some_and(|at| at < keep)
                {
                    last_find = steps;
                }
            }
        }
    }
    list.truncate(keep);
    Ok(list)
}

/// From a sixteenth to twice the spread of the list. Until that is full, any state will do.
fn temperature<M: Model>(list: &[Shared<M>], capacity: usize, rng: &mut Rng) -> f64 {
    let spread = list[list.len() - 1].energy - list[0].energy;
    if list.len() < capacity && (spread == 0.0 || rng.random()) || !spread.is_finite() {
        return HOTTEST;
    }
    spread * rng.random_range(-4.0..1.0_f64).exp2()
}
