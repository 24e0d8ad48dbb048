//! The translation under which two orderings are most alike.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::period::Torus;
use crate::engine::Rng;
use crate::labels::labelling::Label;

/// So many translations are tried, each on so many sites.
const TRANSLATIONS: usize = 128;
const SAMPLED_SITES: usize = 48;

/// `other`, translated so that it is most like `labels` without being them.
///
/// Where the two then differ, one has a defect or lies in another domain.
pub fn aligned(torus: Torus, labels: &[Label], other: &[Label], rng: &mut Rng) -> Vec<Label> {
    let (basis, is_itself) = (labels.len() / torus.cells(), labels == other);
    let sampled = (0..SAMPLED_SITES).map(|_| rng.random_range(0..labels.len()));
    let sampled: Vec<_> =
        sampled.map(|at| (torus.point(at / basis), at % basis, labels[at])).collect();
    let steps: Vec<_> = torus.points().skip(usize::from(is_itself)).collect();
    let misses = |&&step: &&_| {
        let is_missed = |&&(point, place, label): &&(_, usize, Label)| {
            other[torus.moved(point, step) * basis + place] != label
        };
        sampled.iter().filter(is_missed).count()
    };
    let tried: Vec<_> = steps.sample(rng, TRANSLATIONS).collect();
    torus.translated(other, tried.into_iter().min_by_key(misses).copied().unwrap_or_default())
}
