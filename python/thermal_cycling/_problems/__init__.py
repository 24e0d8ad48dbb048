"""The problem classes: they check input, and translate between the user and the core."""
