//! Thermal cycling: heat the best states briefly by Metropolis, quench them by a deep local
//! search, keep what is lower, and repeat while the heating shrinks.
//!
//! [`engine`] holds the method and knows no problem. Each family implements [`engine::Model`].

pub mod continuous;
#[doc(hidden)]
pub mod custom;
pub mod engine;
#[doc(hidden)]
pub mod labels;
#[doc(hidden)]
pub mod programs;
pub mod spins;
pub mod tsp;

mod error;
mod lists;
mod placements;
mod quadratic;
mod real;

pub use error::{Error, Result};
