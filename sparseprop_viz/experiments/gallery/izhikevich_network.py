from functools import partial

import numpy as np
import param

import sparseprop_viz as sp


class IzhikevichNetwork(sp.Experiment):
    """A thousand neurons of mixed types, driven by noise, fall into a rhythm. Lower **Excitation**
    until it fades, or raise it until all fire together.

    The excitatory neurons range from regular spiking to chattering, and the inhibitory ones from
    fast spiking to low-threshold spiking. All are connected, with random weights. From Izhikevich
    (2003), at the published size, in mV. His program takes steps of 1 ms, which change the firing.
    Here the equations are solved exactly. A delay and a refractory period of 1 ms stand in for his
    step, within which no neuron can fire twice.

    >>> spikes = sp.gallery.IzhikevichNetwork().network().advance(seconds=0.2)
    >>> bool(5 < spikes.rate < 20)
    True
    """

    live_settings = {"pace": 0.25, "window": 1.0}

    excitation = param.Number(
        0.5, bounds=(0, 0.6), doc="The largest excitatory weight. They are uniform from 0 to this."
    )
    inhibition = param.Number(
        1.0, bounds=(0.7, 2), doc="The size of the largest inhibitory weight."
    )
    noise = param.Number(
        5.0,
        bounds=(0, 8),
        doc="The deviation of the current into excitatory neurons, which is drawn anew each "
        "millisecond. Inhibitory neurons get 0.4 of it.",
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 20), doc="Seeds the neurons, weights and noise."
    )

    def network(self) -> sp.Network:
        rng = np.random.default_rng(self.seed)
        e, i = rng.random(800), rng.random(200)  # Each neuron's place in its range of types.
        cell = partial(sp.Izhikevich, refractory=0.001)
        neuron = {
            "E": cell(a=0.02, b=0.2, c=-65 + 15 * e**2, d=8 - 6 * e**2),
            "I": cell(a=0.02 + 0.08 * i, b=0.25 - 0.05 * i, c=-65, d=2),
        }
        connect = partial(sp.Projection, post=["E", "I"], p=1, delay=0.001)
        projections = [
            connect(pre="E", weight=sp.Uniform(low=0, high=self.excitation)),
            connect(pre="I", weight=sp.Uniform(low=-self.inhibition, high=0)),
        ]
        return sp.Network(
            neuron=neuron,
            synapses=sp.Circuit(
                groups={"E": 800, "I": 200}, projections=projections, seed=self.seed
            ),
            inputs=[
                sp.WhiteNoise(sigma=self.noise, interval=0.001, to="E"),
                sp.WhiteNoise(sigma=0.4 * self.noise, interval=0.001, to="I"),
            ],
            seed=self.seed,
        )
