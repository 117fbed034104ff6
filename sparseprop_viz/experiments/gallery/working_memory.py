from functools import partial

import param

import sparseprop_viz as sp

ITEMS = ["A", "B", "C", "D", "E"]
EXCITATORY = [*ITEMS, "others"]


def by_type(excitatory: float, inhibitory: float) -> dict[str, float]:
    return dict.fromkeys(EXCITATORY, excitatory) | {"inhibitory": inhibitory}


class WorkingMemory(sp.Experiment):
    """A cued group falls silent, but its synapses remember: a later current into all items recalls
    only that one. Choose another **Item**, shorten **Facilitation**, or raise **Drive**.

    The cue's spikes raise the release probability u and use up the resources x. Then x recovers
    quickly, while u stays high. To see the other two regimes, set **Recall** to 0. At a drive of
    22.6 the item returns by itself in population spikes, and at 24 it fires on. After Mongillo,
    Barak and Tsodyks (2008), in millivolts. This network has a fifth of their 10,000 neurons, all
    connected, so each keeps its number of synapses. Small groups ignite more easily by chance, so U
    is 0.1 instead of 0.19. The weights within an item are 1.5 times theirs, the cue and the recall
    are stronger, and the drive is lower. All delays are equal, and so are the remaining weights
    between excitatory neurons.

    >>> spikes = sp.gallery.WorkingMemory(item="B").network().advance(seconds=1.55)
    >>> rates = spikes.select(start=1.3).group_rates  # The cue has ended at 0.65 s.
    >>> max(rates, key=rates.get)
    'B'
    """

    live_settings = {"pace": 0.4, "window": 2.5, "replay": 2.5}

    item: param.Selector = param.Selector(
        objects=ITEMS, doc="The group that gets the cue, from 0.3 s to 0.65 s."
    )
    drive = param.Number(21.7, bounds=(21, 25), doc="The mean input of the excitatory neurons.")
    recall = param.Number(
        2.0, bounds=(0, 4), doc="The current into all excitatory neurons, from 1.3 s to 1.55 s."
    )
    facilitation = param.Number(
        1.5, bounds=(0, 3), label="Facilitation (s)", doc="The time constant with which u relaxes."
    )
    trial = param.Integer(0, bounds=(0, 20), doc="The seed of the noise.")

    def network(self) -> sp.Network:
        rule = sp.TsodyksMarkram(U=0.1, u_rest=0.1, tau_rec=0.2, tau_fac=self.facilitation)
        connect = partial(sp.Projection, p=1, delay=0.0005, decay=0.002)
        projections = [
            connect(pre="inhibitory", post=EXCITATORY, weight=-0.34),
            connect(pre="inhibitory", post="inhibitory", weight=-0.3),
        ]
        for group in EXCITATORY:
            own, rest = 0.9 if group in ITEMS else 0.14, [g for g in EXCITATORY if g != group]
            projections += [
                connect(pre=group, post=group, weight=own, short_term=rule),
                connect(pre=group, post=rest, weight=0.14, short_term=rule),
                connect(pre=group, post="inhibitory", weight=0.2),
            ]
        groups = dict.fromkeys(ITEMS, 160) | {"others": 800, "inhibitory": 400}
        tau, reset, drive = by_type(0.015, 0.01), by_type(16, 13), by_type(self.drive, 20.5)
        return sp.Network(
            neuron=sp.LIF(tau=tau, drive=drive, threshold=20, reset=reset, refractory=0.002),
            synapses=sp.Circuit(groups=groups, projections=projections),
            inputs=[
                sp.Current(value=sp.Steps(times=[0.3, 0.65], values=[5, 0]), to=self.item),
                sp.Current(
                    value=sp.Steps(times=[1.3, 1.55], values=[self.recall, 0]), to=EXCITATORY
                ),
                sp.WhiteNoise(sigma=2**0.5, interval=0.001),
            ],
            seed=self.trial,
        )
