//! Two-valued variables: the Coulomb glass, Ising models, QUBO and Max-Cut.
//!
//! All are a [`System`] of spins over sparse, dense or lattice couplings, and share the exact quench
//! of up to four sites. The paper's recipe, in `paper/`, treats them all alike. The tuned one heats
//! a graph in 32 replicas at once (`sparse/`), and a densely coupled system in an active set of its
//! softest sites (`dense/`).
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

mod cycle;
mod defaults;
mod dense;
mod exact;
mod freezing;
mod hamiltonian;
mod metropolis;
mod model;
mod paper;
mod quench;
mod ramped;
mod sparse;
mod state;
mod system;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod walk;

pub use model::{Spins, Workspace};
pub use system::System;
