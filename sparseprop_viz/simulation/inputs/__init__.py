"""From a network's inputs to the kernels' state."""
