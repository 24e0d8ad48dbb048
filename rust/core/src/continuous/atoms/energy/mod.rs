//! The potentials, and the sums over pairs of atoms.
//!
//! A `potential` is a plain `pair` potential, or an `alloy`: species whose pairs share one of the
//! `forms` and differ in its coefficients.

pub mod alloy;
mod embedding;
mod flips;
pub mod forms;
pub mod kernel;
pub mod pair;
pub mod pair_parameters;
pub mod potential;
pub mod values;
