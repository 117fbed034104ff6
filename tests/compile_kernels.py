"""Fill the cache on disk with one share of the kernels: compile_kernels.py SHARE SHARES"""

import sys

from sparseprop_viz.simulation.recipe import Recipe
from sparseprop_viz.simulation.rehearsal import every_part, example_of, rehearse

if __name__ == "__main__":
    share, shares = map(int, sys.argv[1:])
    kinds = every_part()
    # Each share begins with neurons of its own, and finds most of the rest done by the first.
    for kind in kinds[share::shares] if share else []:
        Recipe.first_state(example_of(kind), (-1.0, 0.0))
    for kind in kinds[share::shares]:
        rehearse(kind)
