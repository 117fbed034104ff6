"""Connectivity in and out.

`reading` tells a file's format by its contents. `text/` and `formats/` open it as a `Grid` of
cells, and `tables/` finds the synapses in any grid. Libraries are imported when first used.
"""
