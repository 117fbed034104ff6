"""Reading and writing files. The model knows nothing of them, and gets those methods here."""

from ..model.spikes import Spikes
from ..model.synapses.base import Edges
from ..network import Network
from ..saved import network
from . import spikes
from .edges import convert, reading, writing

Edges.read = staticmethod(reading.read)
Edges.from_frame = staticmethod(convert.from_frame)
Edges.from_networkx = staticmethod(convert.from_networkx)
Edges.from_scipy = staticmethod(convert.from_scipy)
Edges.write = writing.write
Edges.to_frame = convert.to_frame
Edges.to_networkx = convert.to_networkx
Edges.to_scipy = convert.to_scipy
Spikes.to_csv = spikes.to_csv
Spikes.to_frame = spikes.to_frame
Spikes.to_neo = spikes.to_neo
Network.save = network.save
