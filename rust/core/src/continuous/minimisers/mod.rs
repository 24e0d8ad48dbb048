//! Minimisers, which know nothing of what they minimise.

pub mod cma_es;
pub mod lbfgs;
pub mod powell;
#[cfg(test)]
mod tests;
