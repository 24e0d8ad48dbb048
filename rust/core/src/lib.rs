//! Thermal cycling: heat the best states briefly by Metropolis, quench them by a deep local
//! search, keep what is lower, and repeat while the heating shrinks.
//!
//! [`engine`] holds the method and knows no problem. Each family implements [`engine::Model`].

pub mod continuous;
pub mod custom;
pub mod engine;
pub mod labels;
pub mod programs;
pub mod spins;
pub mod tsp;

mod differences;
mod error;
mod lists;
mod placements;
mod quadratic;
mod real;
mod statistics;

pub use error::{Error, Result};
