"""`panel serve apps/neuron.py`"""

from sparseprop_viz.dashboard.shell import show

show("neuron").servable()
