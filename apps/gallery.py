"""`panel serve apps/gallery.py`"""

from sparseprop_viz.dashboard.shell import show

show("gallery").servable()
