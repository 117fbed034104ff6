"""Mean-field theory: the rates at which each neuron fires as its sources are taken to."""
