"""From any grid to its synapses."""

from ..found import Found
from ..options import Options
from .block import Listing, find_block
from .grid import Grid
from .lists import read_list
from .matrices import read_matrix


def read_grid(grid: Grid, options: Options) -> Found:
    if options.format == "adjacency":
        raise ValueError('format="adjacency" is for text and workbooks')
    block = find_block(grid, options)
    if isinstance(block, Listing):
        return read_list(grid, block, options)
    return read_matrix(grid, block, options)
