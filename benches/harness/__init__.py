"""What the benchmarks of all families share."""
