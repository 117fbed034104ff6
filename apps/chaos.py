"""`panel serve apps/chaos.py`"""

from sparseprop_viz.dashboard.shell import show

show("chaos").servable()
