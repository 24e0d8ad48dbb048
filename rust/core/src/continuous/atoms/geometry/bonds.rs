//! Which atoms touch.

use super::points::Points;

/// Atoms closer than this many bond lengths are bonded: midway between the first two shells of
/// close packing, at 1 and √2.
pub const BONDED: f32 = 1.22;
/// Only overlapping points have more neighbours, and their lists would take quadratic memory.
const MOST_NEIGHBOURS: usize = 64;
/// The nearest neighbour is a little nearer than the typical one.
const TYPICAL_OVER_NEAREST: f32 = 1.01;
/// Bonds shorter than this are found again, lest second neighbours, at √2, count as bonded. So are
/// stretched ones.
const COMPRESSED: f32 = 0.95;
/// A floor that keeps overlapping atoms from shrinking every length to nothing.
const SHORTEST_BOND: f32 = 0.3;

/// For each point, the others within some distance.
#[derive(Default)]
pub struct Neighbours {
    starts: Vec<usize>,
    others: Vec<usize>,
}

impl Neighbours {
    pub fn find(&mut self, points: &Points, radius: f32) {
        self.starts.clear();
        self.others.clear();
        self.starts.push(0);
        for (index, point) in points.iter().enumerate() {
            let start = self.others.len();
            points.all_within(point, radius, &mut self.others);
            if let Some(own) = self.others[start..].iter().position(|&other| other == index) {
                self.others.swap_remove(start + own);
            }
            self.others.truncate(start + MOST_NEIGHBOURS);
            self.starts.push(self.others.len());
        }
    }

    /// Finds the bonds of `atoms`, and returns the length that they go by: the typical one times
    /// `stretch`.
    pub fn find_bonds(&mut self, atoms: &Points, stretch: f32) -> f32 {
        self.find(atoms, BONDED);
        let bond = stretch * bond_length(atoms, self);
        if !(COMPRESSED..=1.0).contains(&bond) {
            self.find(atoms, BONDED * bond);
        }
        bond
    }

    pub fn of(&self, index: usize) -> &[usize] {
        &self.others[self.starts[index]..self.starts[index + 1]]
    }
}

/// The typical distance between neighbours, which long-ranged attraction shortens.
pub fn bond_length(atoms: &Points, neighbours: &Neighbours) -> f32 {
    let (mut sum, mut count) = (0.0, 0.0);
    for (index, atom) in atoms.iter().enumerate() {
        let distances = neighbours.of(index).iter().map(|&i| atoms.at(i).distance_squared(atom));
        if let Some(nearest) = distances.reduce(f32::min) {
            (sum, count) = (sum + nearest.sqrt(), count + 1.0);
        }
    }
    if count > 0.0 { (TYPICAL_OVER_NEAREST * sum / count).clamp(SHORTEST_BOND, 1.0) } else { 1.0 }
}
