mod large;
mod paper;
mod pauses;
mod references;
mod structures;
