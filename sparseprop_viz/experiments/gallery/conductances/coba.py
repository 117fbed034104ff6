from functools import partial

import param

import sparseprop_viz as sp


class Coba(sp.Experiment):
    """Synapses that open conductances keep the firing irregular. Set **Drive** to 0 while it runs:
    the network sustains itself. Then change **Inhibition**, or its **Inhibitory reversal**.

    A pulse opens a conductance g, which passes the current g·(E − v). Together the open synapses
    conduct more than ten times as much as the leak, so the voltage follows its input within about
    a millisecond. This is the conductance-based benchmark of Vogels and Abbott (2005) and Brette
    and others (2007), at its published size of 4,000 neurons, in mV, nS and pA.

    >>> spikes = sp.gallery.Coba().network().advance(seconds=0.2)
    >>> bool(15 < spikes.rate < 30)
    True
    """

    live_settings = {"pace": 0.25, "window": 0.5}

    drive = param.Number(
        200.0, bounds=(0, 400), label="Drive (pA)", doc="Above 100, a neuron fires by itself."
    )
    excitation = param.Number(
        6.0, bounds=(0, 8), label="Excitation (nS)", doc="The conductance that a pulse opens."
    )
    inhibition = param.Number(
        67.0, bounds=(30, 150), label="Inhibition (nS)", doc="The conductance that a pulse opens."
    )
    inhibitory_reversal = param.Number(
        -80.0,
        bounds=(-90, -65),
        label="Inhibitory reversal (mV)",
        doc="The voltage towards which inhibition pulls. Neurons rest at −60 and fire at −50.",
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 20), doc="Seeds the graph and initial voltages."
    )

    def network(self) -> sp.Network:
        connect = partial(sp.Projection, post=["E", "I"], p=0.02)
        projections = [
            connect(pre="E", weight=self.excitation, decay=0.005, reversal=0),
            connect(pre="I", weight=self.inhibition, decay=0.01, reversal=self.inhibitory_reversal),
        ]
        cell = {"tau": 0.02, "rest": -60, "threshold": -50, "reset": -60, "refractory": 0.005}
        return sp.Network(
            neuron=sp.LIF(drive=self.drive, resistance=1 / 10, **cell),  # A leak of 10 nS.
            synapses=sp.Circuit(
                groups={"E": 3200, "I": 800}, projections=projections, seed=self.seed
            ),
            seed=self.seed,
        )
