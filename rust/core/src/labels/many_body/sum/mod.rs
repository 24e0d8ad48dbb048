//! An energy that is the sum of its terms. A site's field is its share of that under each label.

mod columns;
mod instance;
mod merging;
mod moves;
mod quench;

pub use instance::Sum;
