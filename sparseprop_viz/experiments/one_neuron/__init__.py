"""One neuron under a stimulus, and the models that a viewer can edit as text."""
