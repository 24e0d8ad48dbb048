mod alloys;
pub(super) mod kernels;
mod paper;
mod pauses;
mod recipes;
