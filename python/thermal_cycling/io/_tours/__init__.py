"""Files of cities and of routes."""
