"""From a network's parts to the kernels' state, and from a run to its results."""
