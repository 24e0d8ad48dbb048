mod alloys;
mod instalments;
mod paper;
mod parts;
