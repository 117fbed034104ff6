import param

import sparseprop_viz as sp


class BrunelHakim(sp.Experiment):
    """The population swings at 140 Hz, though a neuron fires only 3.5 times a second. Lengthen
    **Delay** to slow the rhythm, or raise **Noise** to end it.

    Inhibition arrives late, and overshoots. From Brunel and Hakim (1999), in millivolts.
    """

    live_settings = {"pace": 0.05, "window": 0.1}

    delay = param.Number(2.0, bounds=(0.5, 5), label="Delay (ms)", doc="Of every synapse.")
    noise = param.Number(1.0, bounds=(0, 5), doc="The sigma of each neuron's white noise.")
    drive = param.Number(25.0, bounds=(20, 40), doc="The mean input. The threshold is 20.")

    def network(self) -> sp.Network:
        inhibition = sp.Projection(pre="I", post="I", p=0.2, weight=-0.1, delay=self.delay / 1000)
        return sp.Network(
            neuron=sp.LIF(tau=0.02, drive=self.drive, threshold=20, reset=10, refractory=0.002),
            synapses=sp.Circuit(groups={"I": 5000}, projections=[inhibition]),
            inputs=[sp.WhiteNoise(sigma=self.noise)],
        )
