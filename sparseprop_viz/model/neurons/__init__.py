"""Neuron models. Each file has the class that users hold, and its `Equation`."""
