//! A user's function of real variables, which may be the positions of atoms.
//!
//! `model` puts the method's steps together from `heating`, `quench` and `combine`. They move
//! `variables` or `atoms`, and see the function `scaled` to its `domain`.
//!
//! The comment on a tuned number gives the reasoning that bounds it. The value within those bounds
//! is a judgement, tested only as part of the whole search.

mod atoms;
mod combine;
mod defaults;
mod domain;
mod funnel;
mod heating;
mod model;
mod objective;
mod problem;
mod quench;
mod scaled;
mod separability;
mod variables;

pub use atoms::Atoms;
pub use objective::Objective;
pub use problem::{Function, Minimiser};
