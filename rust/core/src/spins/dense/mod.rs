//! The tuned cycle where all sites interact. It works in an [`active_set`] of sites.
//!
//! | step | where |
//! | --- | --- |
//! | sensible regions | [`regions`] chooses the active set |
//! | heating | [`heating`]: Metropolis within it, under a falling temperature |
//! | quench | [`quench`] within it, and then in the whole system if the state may be kept |
//! | … among domains | also by [`droplets`], which move their walls |
//! | combining | [`transplant`]s of connected groups of sites from another state |

mod active_set;
mod cycle;
mod droplets;
mod heating;
mod kernels;
mod quench;
mod regions;
mod setup;
#[cfg(test)]
mod tests;
mod transplant;

pub(super) use cycle::Cycle;
pub(super) use regions::{ACTIVE_SITES, WINDOW};
pub(super) use setup::{Region, Setup};
