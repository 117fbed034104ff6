import param

import sparseprop_viz as sp

LARGEST = 0.01  # The largest weight, as a share of the leak conductance.


class CompetingSynapses(sp.Experiment):
    """A thousand inputs compete for one neuron, and their weights gather at both bounds. Raise
    **Input rate**: fewer stay strong. **Soft bounds** end the competition.

    The inputs fire at random, and their synapses learn by spike-timing-dependent plasticity.
    Depression is a little stronger than potentiation, so a synapse fades unless its pulses help to
    fire the neuron. A strong synapse does that more often, and grows further. The split takes about
    a minute of simulated time. From Song, Miller and Abbott (2000), at the published size, with the
    values of Brian2's example. Voltages are in mV, and weights are shares of the leak conductance.

    >>> net = sp.gallery.CompetingSynapses().network()
    >>> spikes = net.advance(seconds=30)
    >>> weights = net.to_edges().weight  # At first, a fifth of them lay this near a bound.
    >>> bool(np.mean((weights < 0.001) | (weights > 0.009)) > 0.25)
    True
    """

    live_settings = {"pace": 5.0, "window": 1.0}

    input_rate = param.Number(
        15.0, bounds=(5, 40), label="Input rate (Hz)", doc="The rate of each Poisson input."
    )
    depression = param.Number(
        1.05, bounds=(0.9, 1.3), doc="The strength of depression, divided by that of potentiation."
    )
    learning_rate = param.Number(
        0.01, bounds=(0, 0.05), doc="The most that a pair of spikes adds, as a share of the range."
    )
    soft_bounds = param.Number(
        0.0, bounds=(0, 1), doc="STDP's mu. At 1, a change shrinks with the distance to its bound."
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 20), doc="Seeds the inputs and the initial weights."
    )

    def network(self) -> sp.Network:
        step = self.learning_rate * LARGEST
        rule = sp.STDP(
            a_plus=step, a_minus=self.depression * step, w_max=LARGEST, mu=self.soft_bounds
        )
        synapses = sp.Projection(
            pre="inputs",
            post="cell",
            p=1,
            weight=sp.Uniform(low=0, high=LARGEST),
            decay=0.005,
            reversal=0,
            plasticity=rule,
        )
        cell = sp.LIF(tau=0.01, rest=-74, threshold=-54, reset=-60, drive=0)
        return sp.Network(
            neuron={"inputs": sp.PoissonSource(rate=self.input_rate), "cell": cell},
            synapses=sp.Circuit(
                groups={"inputs": 1000, "cell": 1}, projections=[synapses], seed=self.seed
            ),
            v0=-60,
            seed=self.seed,
        )
