"""What `minimize` and the ASE optimiser share: both call a function that may be expensive."""
