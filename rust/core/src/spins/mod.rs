//! Two-valued variables: the Coulomb glass, Ising models, QUBO and Max-Cut.
//!
//! All are a [`System`] of spins over sparse, dense or lattice couplings, and share the exact quench
//! of up to four sites. The paper's recipe treats them all alike. The tuned one heats a graph in
//! many replicas at once (`sparse/`), and a densely coupled system in an active set of its softest
//! sites (`dense/`).
//!
//! ```
//! use thermal_cycling::engine::{Settings, solve};
//! use thermal_cycling::spins::{Spins, System};
//!
//! // One bond of a triangle that wants all three pairs unlike stays frustrated.
//! let triangle = System::ising(vec![0.0; 3], &[(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0)])?;
//! let outcome = solve(Spins::new(triangle, None)?, Settings::default())?;
//! assert_eq!(outcome.samples[0].energy, -1.0);
//! # Ok::<(), thermal_cycling::Error>(())
//! ```

mod calibration;
mod combine;
mod current;
mod dense;
mod descent;
mod exact;
mod hamiltonian;
mod heating;
mod metropolis;
mod model;
mod parameters;
mod plans;
mod quench;
mod recipes;
mod setup;
mod sparse;
mod state;
mod system;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod transcription;
mod workspace;

pub use model::Spins;
pub use system::System;
pub use workspace::Workspace;
