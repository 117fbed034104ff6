"""The command, with every page's token made as if a week ago."""

import sys
from types import SimpleNamespace

from bokeh.util import token

from sparseprop_viz.cli import main

if __name__ == "__main__":
    seconds = token.calendar.timegm
    token.calendar = SimpleNamespace(timegm=lambda time: seconds(time) - 7 * 24 * 3600)
    sys.exit(main())
