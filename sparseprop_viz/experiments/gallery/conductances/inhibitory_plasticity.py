from functools import partial

import param

import sparseprop_viz as sp

WINDOW = 0.02  # The time constant of both sides of the learning window, in seconds.


class InhibitoryPlasticity(sp.Experiment):
    """Inhibition learns to balance excitation, and fast firing turns slow and irregular. Move
    **Target rate**, and the rate follows. Raise **Drive**, and inhibition catches up.

    The synapses from inhibitory to excitatory neurons start at 0. Each grows when its two neurons
    fire close together, in either order, and shrinks a little at every pulse. So a neuron that
    fires above the target rate gains inhibition, and a slower one loses it. The last few hertz take
    minutes, unless you raise **Learning rate**. From Vogels and others (2011), in mV, nS and pA.
    This network has a fifth of their 10,000 neurons, connected five times as densely, so each keeps
    its number of synapses.

    >>> net = sp.gallery.InhibitoryPlasticity().network()
    >>> early, late = (net.advance(seconds=0.1).group_rates["E"] for _ in range(2))
    >>> bool(early > late)
    True
    """

    live_settings = {"pace": 0.5, "window": 2.0}

    target_rate = param.Number(
        3.0, bounds=(1, 20), label="Target rate (Hz)", doc="The rate at which the rule is at rest."
    )
    learning_rate = param.Number(
        0.01,
        bounds=(0, 0.05),
        label="Learning rate (nS)",
        doc="What a pair of simultaneous spikes adds to a weight. 0 freezes the weights.",
    )
    drive = param.Number(
        200.0, bounds=(150, 300), label="Drive (pA)", doc="The current into excitatory neurons."
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 20), doc="Seeds the graph and initial voltages."
    )

    def network(self) -> sp.Network:
        eta = self.learning_rate
        rule = sp.STDP(
            a_plus=eta,
            a_minus=-eta,
            offset=2 * eta * WINDOW * self.target_rate,
            tau_plus=WINDOW,
            tau_minus=WINDOW,
            w_max=100,
        )
        inhibit = partial(sp.Projection, pre="I", p=0.1, decay=0.01, reversal=-80)
        projections = [
            inhibit(post="E", weight=0, plasticity=rule),
            inhibit(post="I", weight=3),
            sp.Projection(pre="E", post=["E", "I"], p=0.1, weight=0.3, decay=0.005, reversal=0),
        ]
        cell = {"tau": 0.02, "rest": -60, "threshold": -50, "reset": -60, "refractory": 0.005}
        return sp.Network(
            neuron=sp.LIF(drive={"E": self.drive, "I": 200}, resistance=1 / 10, **cell),
            synapses=sp.Circuit(
                groups={"E": 1600, "I": 400}, projections=projections, seed=self.seed
            ),
            seed=self.seed,
        )
