//! All that it takes to run the method: threads, limits, and books that can be stored.
//!
//! Each module builds on those before it: [`elite`], [`history`], [`bulletin`], [`pool`],
//! [`round`], [`search`], [`exact`], [`verdict`], [`pass`], [`slow_pass`] and [`baselines`],
//! [`exchange`], [`solver`], [`gather`].

mod baselines;
pub mod bulletin;
mod elite;
mod exact;
mod exchange;
pub mod gather;
pub mod history;
mod pass;
mod pool;
mod round;
pub mod search;
mod slow_pass;
pub mod solver;
mod verdict;
