//! Heating: the hot atoms shift together, and a thermal rule accepts or rejects the shift.

pub mod exchange;
pub mod hybrid;
pub mod metropolis;
pub mod progress;
pub mod region;
mod wall;
