//! The short-range order: how far the counts of some *features*, such as the pairs of copper and gold in
//! the second shell, are from those of a random alloy.
//!
//! A site's field is a histogram of its surroundings. Each *bin* holds the terms that, whatever label the
//! site gets, count towards the same feature.

mod bound;
mod exchange;
mod feature;
mod instance;
mod matching;
mod moves;
mod quench;
mod sets;

pub use bound::Rule;
pub use feature::Feature;
pub use instance::Order;
