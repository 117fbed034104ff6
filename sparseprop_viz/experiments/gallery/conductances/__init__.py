"""The experiments whose synapses are conductances."""
