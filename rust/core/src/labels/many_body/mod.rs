//! Labels on sites, with terms over a few sites each. A term looks up its entry in a table.
//!
//! In a [`Sum`] the entries are energies: cluster expansions, Potts and p-spin glasses, polynomials in
//! bits. In an [`Order`] they name what the term counts towards, and the energy is how far those counts
//! are from their targets: special quasirandom structures.

mod combine;
mod cursor;
mod exact;
mod frame;
mod heating;
mod lanes;
mod model;
mod network;
mod order;
mod parameters;
mod population;
mod recipes;
mod renormalisation;
mod start;
mod sum;
mod system;
mod terms;
#[cfg(test)]
mod tests;
mod tile;
mod workspace;

pub use frame::{Frame, Sublattice};
pub use model::ManyBody;
pub use order::{Feature, Order, Rule};
pub use sum::Sum;
pub use system::System;
pub use terms::{Member, Terms};
