//! Where two orderings differ, once one is translated to match the other.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::Cell;
use crate::differences::clusters;
use crate::engine::Rng;
use crate::labels::labelling::{Change, Label};

/// The most sites whose couplings are compared.
const MOST_COMPARED: usize = 100;

/// So many translations are tried, each on so many sites.
const TRANSLATIONS: usize = 128;
const SAMPLED_SITES: usize = 48;
/// Sites belong to one part if they are among so many neighbours of each other.
const LINKS: usize = 6;

/// `other`, translated so that it is most like `labels` without being them.
///
/// Where the two then differ, one has a defect or lies in another domain.
pub(super) fn aligned(cell: &Cell, labels: &[Label], other: &[Label], rng: &mut Rng) -> Vec<Label> {
    let (torus, basis, is_itself) = (cell.period.torus, cell.crystal.basis(), labels == other);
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

/// The way to `other` in clusters of near sites. Those that do not keep the counts are joined.
pub(super) fn balanced_clusters(
    cell: &Cell,
    labels: &[Label],
    other: &[Label],
) -> Vec<Vec<Change>> {
    let mut differs: Vec<bool> = labels.iter().zip(other).map(|(a, b)| a != b).collect();
    let clusters = clusters(&mut differs, |site, link| {
        let near = cell.neighbours.of(site).iter().take(LINKS).map(|it| &it.site);
        near.chain(cell.excluded.of(site)).for_each(|&it| link(it as usize));
    });
    let (mut parts, mut unbalanced) = (Vec::new(), Vec::<(Vec<isize>, Vec<Change>)>::new());
    for cluster in clusters {
        let mut part: Vec<Change> = cluster.into_iter().map(|site| (site, other[site])).collect();
        let mut surplus = vec![0; cell.crystal.ions.len()];
        for &(site, label) in &part {
            surplus[label as usize] += 1;
            surplus[labels[site] as usize] -= 1;
        }
        let cancels = |theirs: &[isize]| theirs.iter().zip(&surplus).all(|(a, b)| a + b == 0);
        if surplus.iter().all(|&count| count == 0) {
            parts.push(part);
        } else if let Some(at) = unbalanced.iter().position(|it| cancels(&it.0)) {
            part.extend(unbalanced.swap_remove(at).1);
            parts.push(part);
        } else {
            unbalanced.push((surplus, part));
        }
    }
    let rest: Vec<Change> = unbalanced.into_iter().flat_map(|it| it.1).collect();
    parts.extend((!rest.is_empty()).then_some(rest));
    parts
}

/// A quick test for states whose energies do not tell: whether the sites of one label are
/// coupled alike. It is skipped where those are so many that it would not be quick.
pub(super) fn may_be_equivalent(cell: &Cell, a: &[Label], b: &[Label]) -> bool {
    let count = |label: Label| a.iter().filter(|&&it| it == label).count();
    let is_telling =
        |&label: &Label| (2..cell.sublattice_of(label).sites.len()).contains(&count(label));
    let Some(label) = (0..cell.crystal.ions.len() as Label).find(is_telling) else { return true };
    let coupling = |labels: &[Label]| {
        let sites = Vec::from_iter((0..labels.len()).filter(|&site| labels[site] == label));
        let of_site = |at: usize| {
            sites[..at].iter().map(|&it| cell.couplings.get(sites[at], it)).sum::<f64>()
        };
        (0..sites.len()).map(of_site).sum::<f64>()
    };
    count(label) > MOST_COMPARED || (coupling(a) - coupling(b)).abs() <= 1e-6 * cell.spread
}
