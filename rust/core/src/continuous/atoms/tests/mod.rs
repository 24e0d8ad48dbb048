mod alloys;
mod instalments;
mod paper;
pub(super) mod parts;
