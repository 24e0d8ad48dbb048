//! Tours, and the moves that change them.

pub(super) mod construct;
mod k_opt_move;
mod legs;
mod live;
mod patching;
mod pieces;
mod stored;
mod subtours;

pub(super) use k_opt_move::KOptMove;
pub(super) use legs::LegCache;
pub(super) use live::LiveTour;
pub(super) use patching::{Patcher, Scope};
pub use stored::Tour;
pub(super) use stored::differing_nodes;
pub(super) use subtours::Subtours;
