//! Heating: the hot atoms shift together, and a thermal rule accepts or rejects the shift.

mod exchange;
pub mod heater;
mod hybrid;
mod metropolis;
pub mod spot;
mod wall;
