"""An experiment in a layout of your own: `panel serve apps/own_layout.py`"""

import holoviews as hv
import panel as pn
import param

import sparseprop_viz as sp

hv.extension("bokeh")


class Inhibited(sp.Experiment):
    """A sine drives an inhibitory network."""

    frequency = param.Number(8.0, bounds=(1, 40), doc="Of the sine, in hertz.")
    coupling = param.Number(1.0, bounds=(0, 4), doc="The strength of the inhibition.")

    def network(self) -> sp.Network:
        return sp.Network(
            neuron=sp.LIF(drive=0.5),
            synapses=sp.FixedOutDegree(n=2000, k=100, j0=self.coupling),
            inputs=[sp.Current(value=sp.Sine(amplitude=0.3, frequency=self.frequency))],
        )


def counts(data: sp.Spikes) -> hv.Curve:
    # In a busy network the stream holds less than the whole window, so the title says how much.
    curve = hv.Curve(data.counts[:100], "neuron", "spikes in the window")
    return curve.opts(framewise=True, title=f"The last {data.duration:.2g} s")


live = Inhibited().explore()
own = hv.DynamicMap(counts, streams=[live.stream]).opts(responsive=True, height=220)
pn.Row(
    live.controls, pn.Column(live.raster, live.rate, own), sizing_mode="stretch_width"
).servable()
