"""Run a network at every point of a grid of parameters."""
