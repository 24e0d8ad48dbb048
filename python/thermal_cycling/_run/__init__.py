"""A run, from its keywords to its result: alone or in a batch, on threads or on an executor."""
