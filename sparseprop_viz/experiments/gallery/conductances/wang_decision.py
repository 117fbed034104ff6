from functools import partial

import param

import sparseprop_viz as sp

EXCITATORY = ["A", "B", "others"]
NEURON = """
    block = 1/(1 + exp(-0.062*v)/3.57)  # Magnesium blocks NMDA channels at low voltages.
    dv/dt = (g_L*(-70 - v) + nmda*block*(0 - v) + I)/(C*ms)
    dnmda/dt = -nmda/(100*ms)
"""
ONTO_E = {"C": 500, "g_L": 25, "refractory": 0.002, "ampa": 0.05, "nmda": 0.165, "gaba": 1.3}
ONTO_I = {"C": 200, "g_L": 20, "refractory": 0.001, "ampa": 0.04, "nmda": 0.13, "gaba": 1.0}


class WangDecision(sp.Experiment):
    """Two groups gather evidence through slow NMDA synapses, until one wins and holds the choice.
    With less **Coherence** the choice takes longer, and with less **Recurrence** it is forgotten.

    From 0.3 s to 1.5 s, A gets further input at 40·(1 + coherence) Hz, and B at 40·(1 − coherence)
    Hz. From Wang (2002), in mV, nS and pF. **Size** 1 gives his 2,000 neurons. A smaller network
    has stronger synapses, for the same mean input. A spike opens its NMDA gates at once, and they
    saturate as a depressing synapse does.

    >>> spikes = sp.gallery.WangDecision(coherence=1, size=0.25).network().advance(seconds=0.7)
    >>> rates = spikes.select(start=0.5).group_rates
    >>> bool(rates["A"] > 2 * rates["B"])
    True
    """

    live_settings = {"pace": 0.25, "window": 2.0, "replay": 2.0}

    coherence = param.Number(0.256, bounds=(-1, 1), doc="Positive favours A, and negative B.")
    recurrence = param.Number(1.7, bounds=(1, 2), doc="The factor on the weights within A and B.")
    size = param.Number(0.5, bounds=(0.25, 1), step=0.05, doc="The share of the 2,000 neurons.")
    trial = param.Integer(0, bounds=(0, None), softbounds=(0, 20), doc="The seed of the noise.")

    def network(self) -> sp.Network:
        full = {"A": 240, "B": 240, "others": 1120, "I": 400}
        groups = {name: round(self.size * count) for name, count in full.items()}
        between = 1 - 0.15 * (self.recurrence - 1) / 0.85  # It keeps the mean weight at 1.
        saturation = sp.TsodyksMarkram(U=0.632121, tau_rec=0.1)
        projections = []
        for post in full:
            own = ONTO_I if post == "I" else ONTO_E
            connect = partial(sp.Projection, post=post, p=1, delay=0.0005)
            # The factor that keeps each mean input. No neuron has a synapse onto itself.
            share = {pre: full[pre] / (groups[pre] - (pre == post)) for pre in full}
            gaba = share["I"] * own["gaba"]
            projections += [connect(pre="I", weight=gaba, decay=0.005, reversal=-70)]
            for pre in EXCITATORY:
                factor = self.recurrence if pre == post else between
                scale = share[pre] * (factor if post in ("A", "B") else 1)
                ampa, nmda = scale * own["ampa"], scale * own["nmda"] * 1.02578
                projections += [
                    connect(pre=pre, weight=ampa, decay=0.002, reversal=0),
                    connect(pre=pre, weight=nmda, onto="nmda", short_term=saturation),
                ]
        poisson = partial(sp.Poisson, weight=2.1, decay=0.002, reversal=0)
        inputs = [poisson(rate=2400, to=EXCITATORY), poisson(rate=2400, weight=1.62, to="I")]
        for group, sign in (("A", 1), ("B", -1)):
            rate = sp.Steps(times=[0.3, 1.5], values=[40 * (1 + sign * self.coherence), 0])
            inputs += [poisson(rate=rate, to=group)]
        C, g_L, refractory = (
            dict.fromkeys(EXCITATORY, ONTO_E[name]) | {"I": ONTO_I[name]}
            for name in ("C", "g_L", "refractory")
        )
        cell = partial(sp.Equations, equations=NEURON, threshold=-50, reset=-55)
        return sp.Network(
            neuron=cell(parameters={"C": C, "g_L": g_L}, refractory=refractory),
            synapses=sp.Circuit(groups=groups, projections=projections),
            inputs=inputs,
            v0=-55,
            seed=self.trial,
        )
