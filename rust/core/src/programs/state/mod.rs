//! The current state: its values, what moves would cost, and the prices of the rows.

mod costs;
mod current;
mod recent;
mod sets;
mod start;
mod trail;
mod weights;

pub(super) use costs::PROHIBITIVE;
pub(super) use current::{Mark, State};
pub(super) use recent::REMEMBERED;
pub(super) use sets::Sets;
pub(super) use start::first_values;
