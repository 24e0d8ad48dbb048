//! Minimisers, which know nothing of what they minimise.

pub mod cloud;
pub mod lbfgs;
pub mod powell;
#[cfg(test)]
mod tests;
