//! The members of long rows that have moved lately. Those are the cheap ones to move again, which a
//! random draw from the whole row would seldom find.

use serde::{Deserialize, Serialize};

use crate::programs::instance::{Entry, Instance, Kind, NONE, Row};

/// Members remembered for each direction.
pub(in crate::programs) const REMEMBERED: usize = 16;

#[derive(Serialize, Deserialize)]
pub(in crate::programs) struct Recent {
    of_row: Vec<u32>,
    /// Places in the row, of members that have lowered its activity and that have raised it.
    rings: Vec<[[u32; REMEMBERED]; 2]>,
    steps: usize,
}

impl Recent {
    pub fn new(instance: &Instance) -> Self {
        let mut rings = Vec::new();
        let ring_of = |(at, row): (usize, &Row)| {
            if row.kind != Kind::Sum || instance.members.of(at).len() <= 2 * REMEMBERED {
                return NONE;
            }
            rings.push([[NONE; REMEMBERED]; 2]);
            rings.len() as u32 - 1
        };
        let of_row = instance.rows.iter().enumerate().map(ring_of).collect();
        Self { of_row, rings, steps: 0 }
    }

    pub fn clear(&mut self) {
        self.rings.fill([[NONE; REMEMBERED]; 2]);
        self.steps = 0;
    }

    /// Notes a step of the variable that has these `entries`.
    #[inline(always)]
    pub fn note(&mut self, entries: &[Entry], change: f64) {
        // Steps often alternate in direction, so a plain count would use only half of each ring.
        self.steps += 1;
        let slot = self.steps / 2 % REMEMBERED;
        for entry in entries {
            if let Some(ring) = self.rings.get_mut(self.of_row[entry.row as usize] as usize) {
                ring[usize::from(entry.coefficient * change > 0.0)][slot] = entry.place;
            }
        }
    }

    /// The place of a member that has raised the row's activity, or lowered it, if `slot` has one.
    #[inline(always)]
    pub fn get(&self, row: u32, has_raised: bool, slot: usize) -> Option<usize> {
        let ring = self.rings.get(self.of_row[row as usize] as usize)?;
        Some(*ring[usize::from(has_raised)].get(slot)?)
            .filter(|&it| it != NONE)
            .map(|it| it as usize)
    }
}
