"""The page of one neuron, with its phase plane and its equations."""
