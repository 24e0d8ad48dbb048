//! How far a heating has come, so that it can leave off and go on.

use super::region::Spot;
use crate::engine::Heating;
use crate::engine::instalment::Bookmark;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub attempts: u64,
    pub accepted: u64,
    /// Set if only a spot is heated.
    pub spot: Option<Spot>,
}

impl Progress {
    pub fn count(&mut self, is_accepted: bool) {
        self.attempts += 1;
        self.accepted += u64::from(is_accepted);
    }

    pub fn completes(&self, heating: Heating) -> bool {
        self.accepted >= heating.accepted || self.attempts >= heating.attempts
    }

    /// Checkpoints store these numbers.
    pub fn bookmark(self) -> Bookmark {
        let Spot { size, centre } = self.spot.unwrap_or(Spot { size: 0, centre: None });
        let centre = centre.map_or(0, |atom| atom as u64 + 1);
        [self.attempts, self.accepted, centre << 32 | size as u64]
    }

    pub fn resume([attempts, accepted, spot]: Bookmark) -> Self {
        let (size, centre) = (spot as u32 as usize, ((spot >> 32) as usize).checked_sub(1));
        Self { attempts, accepted, spot: (size > 0).then_some(Spot { size, centre }) }
    }
}
