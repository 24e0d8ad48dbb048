//! How often a recipe takes one of two ways.

use rand::RngExt;
use serde::Deserialize;

use crate::engine::Rng;

/// A probability. One that is set from outside is checked.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Share(pub f64);

impl Share {
    pub fn is_drawn(self, rng: &mut Rng) -> bool {
        rng.random_bool(self.0)
    }
}

impl TryFrom<f64> for Share {
    type Error = &'static str;

    fn try_from(share: f64) -> Result<Self, Self::Error> {
        (0.0..=1.0).contains(&share).then_some(Self(share)).ok_or("a share lies from 0 to 1")
    }
}
