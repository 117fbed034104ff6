import numpy as np
import param

import sparseprop_viz as sp

LAGS = np.arange(-50, 51) / 1000  # For each pair, the target's spike time minus the sender's.


class StdpWindow(sp.Experiment):
    """A synapse grows if its sender fires just before its target, and shrinks if it fires just
    after. Watch the weights draw this window, then change its **Width** or shift it by a **Delay**.

    Each of 101 senders has one synapse, onto a target of its own. Each pair is made to fire 40
    times, at 5 Hz. The target of sender k fires k − 50 ms after it: 50 ms earlier for sender 0, and
    50 ms later for sender 100. So the plot of weight against sender is the window of
    spike-timing-dependent plasticity (STDP). The weights start at 0.5, and stay between 0 and 1. A
    change of the rule keeps what has been learnt, until the next replay. The rule is that of Song,
    Miller and Abbott (2000).

    >>> net = sp.gallery.StdpWindow().network()
    >>> spikes = net.advance(seconds=9)
    >>> net.to_edges().weight[[30, 70]].round(2)  # At lags of ∓20 ms: 0.5 ∓ 40·0.01/e.
    array([0.35, 0.65])
    """

    live_settings = {"pace": 1.0, "window": 1.0, "replay": 10.0}

    potentiation = param.Number(
        0.01,
        bounds=(-0.02, 0.02),
        doc="What a weight gains if its target fires just after a pulse.",
    )
    depression = param.Number(
        0.01, bounds=(-0.02, 0.02), doc="What it loses if its target fired just before a pulse."
    )
    width = param.Number(
        20.0, bounds=(2, 50), label="Width (ms)", doc="The time constant of both sides."
    )
    delay = param.Number(
        0.0, bounds=(0, 20), label="Delay (ms)", doc="The time from a spike to its pulse's arrival."
    )
    soft_bounds = param.Number(
        0.0, bounds=(0, 1), doc="STDP's mu. At 1, a change shrinks with the distance to its bound."
    )

    def network(self) -> sp.Network:
        repeats, pairs = 0.1 + 0.2 * np.arange(40), len(LAGS)
        pair, time = np.meshgrid(np.arange(pairs), repeats)
        targets = sp.SpikeSource(times=(time + LAGS).ravel(), neurons=pair.ravel())
        rule = sp.STDP(
            a_plus=self.potentiation,
            a_minus=self.depression,
            tau_plus=self.width / 1000,
            tau_minus=self.width / 1000,
            mu=self.soft_bounds,
            w_max=1,
        )
        synapses = sp.Projection(
            pre="senders",
            post="targets",
            one_to_one=True,
            weight=0.5,
            delay=self.delay / 1000,
            plasticity=rule,
        )
        return sp.Network(
            neuron={"senders": sp.SpikeSource(times=repeats), "targets": targets},
            synapses=sp.Circuit(
                groups={"senders": pairs, "targets": pairs}, projections=[synapses]
            ),
        )
