"""Results and checkpoints: their content, their file format, and writing them safely."""
