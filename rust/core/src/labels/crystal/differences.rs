//! Where two orderings differ.

use super::cell::Cell;
use crate::differences::clusters;
use crate::labels::labelling::{Change, Label};
use crate::labels::transcription::balanced;

/// The most sites whose couplings are compared.
const MOST_COMPARED: usize = 100;

/// Sites belong to one part if they are among so many neighbours of each other.
const LINKS: usize = 6;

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
    let parts = clusters.map(|sites| sites.into_iter().map(|site| (site, other[site])).collect());
    balanced(parts, cell.crystal.ions.len(), |(site, label)| {
        Some([label as usize, labels[site] as usize])
    })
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
