"""Input from outside the network."""
