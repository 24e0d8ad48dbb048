//! Starts that are no proper cluster: atoms that overlap, stray, or are given in other units.

use crate::continuous::atoms::geometry::points::{Points, REACH};
use crate::differences::clusters;

/// Atoms closer than so many bonds hold together: Lennard-Jones atoms there keep a tenth of a bond.
const ATTACHED: f32 = 1.6;
/// Of two atoms closer than this, one is kept: such a Lennard-Jones pair costs 150 bonds.
const OVERLAPPING: f32 = 0.65;
/// Atoms closer than this are at one place, as far as single precision can tell.
const COINCIDENT: f32 = 1e-4;
/// A typical bond outside this range is taken for another unit of length.
const PLAUSIBLE_BOND: std::ops::Range<f64> = 0.7..1.3;
/// The typical bond is the median of so many atoms' shortest, which keeps the cost linear.
const SAMPLED: usize = 200;

/// The atoms that hold together with the first one.
fn first_fragment(atoms: &Points, longest_bond: f32) -> Vec<usize> {
    let mut near = Vec::new();
    let neighbours = |atom, visit: &mut dyn FnMut(usize)| {
        atoms.all_within(atoms.at(atom), ATTACHED * longest_bond, &mut near);
        near.drain(..).for_each(visit);
    };
    clusters(&mut vec![true; atoms.len()], neighbours).next().unwrap_or_default()
}

/// Whether all atoms hold together, and none lies on another.
pub fn is_whole(atoms: &Points, longest_bond: f32) -> bool {
    let is_alone = |atom: usize| atoms.first_within(atoms.at(atom), COINCIDENT) == Some(atom);
    (0..atoms.len()).all(is_alone) && first_fragment(atoms, longest_bond).len() == atoms.len()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// Writes the central fragment of `given` to `atoms`, scaled to a fitting bond length and without
/// overlaps. It holds at least one atom. Returns their indices in `given`.
pub fn central_fragment(given: &Points<f64>, atoms: &mut Points, longest_bond: f32) -> Vec<usize> {
    let squared = |a: [f64; 3], b: [f64; 3]| (0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>();
    let rows: Vec<[f64; 3]> = given.rows().collect();
    let nearest = rows.iter().step_by(rows.len().div_ceil(SAMPLED)).filter_map(|&row| {
        rows.iter().map(|&other| squared(row, other)).filter(|&r| r > 0.0).reduce(f64::min)
    });
    let bond = median(nearest).map(f64::sqrt).filter(|bond| !PLAUSIBLE_BOND.contains(bond));
    let centre = [0, 1, 2].map(|axis| median(rows.iter().map(|row| row[axis])).unwrap_or(0.0));
    let central = (0..rows.len())
        .min_by(|&a, &b| squared(rows[a], centre).total_cmp(&squared(rows[b], centre)));
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.swap(0, central.unwrap_or(0));

    let (origin, mut apart) = (rows[order[0]], Points::default());
    order.retain(|&atom| {
        let place =
            [0, 1, 2].map(|axis| ((rows[atom][axis] - origin[axis]) / bond.unwrap_or(1.0)) as f32);
        let is_near = place.iter().all(|x| f64::from(x.abs()) < REACH);
        let is_kept = is_near && apart.first_within(place.into(), OVERLAPPING).is_none();
        if is_kept {
            apart.push(place);
        }
        is_kept
    });
    let mut fragment = first_fragment(&apart, longest_bond);
    fragment.sort_unstable();
    atoms.assign(fragment.iter().map(|&atom| apart.at(atom)));
    atoms.centre();
    fragment.into_iter().map(|atom| order[atom]).collect()
}
