//! All that it takes to run the method: threads, limits, and searches that can be stored.
//!
//! Each module builds on those before it: [`elite`], [`history`], [`incumbent`], [`pool`], [`tally`],
//! [`round`], [`search`], [`stored`], [`exact`], [`verdict`], [`pass`], [`slow_pass`] and
//! [`baselines`], [`migration`], [`solver`], [`gather`].

mod baselines;
mod elite;
mod exact;
pub mod gather;
pub mod history;
pub mod incumbent;
mod migration;
mod pass;
mod pool;
mod round;
mod search;
mod slow_pass;
pub mod solver;
pub mod stored;
mod tally;
mod turns;
mod verdict;
