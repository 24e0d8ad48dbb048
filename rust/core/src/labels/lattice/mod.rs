//! What follows from sites that repeat in a supercell: smaller cells, and equivalent orderings.

mod alignment;
mod images;
mod period;
mod symmetry;
mod tiler;

pub(super) use alignment::aligned;
pub(super) use images::Images;
pub use period::torus_of;
pub(super) use period::{Period, Point, Torus, common_divisor};
pub use symmetry::Operation;
pub(super) use symmetry::are_equivalent;
pub(super) use tiler::{Tiled, Tiler};
