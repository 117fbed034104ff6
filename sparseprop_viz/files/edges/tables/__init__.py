"""From a grid of cells, whatever its format, to synapses. Start at `block.py`."""
