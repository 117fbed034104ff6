"""`panel serve apps/build.py`"""

from sparseprop_viz.dashboard.shell import show

show("build").servable()
