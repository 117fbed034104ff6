from functools import partial

import numpy as np
import param

import sparseprop_viz as sp


class Clusters(sp.Experiment):
    """Clusters of neurons switch slowly between low and high rates. Lower **Clustering** until the
    stripes are gone, or raise **Stimulus** to 0.07, which holds the activity in five clusters.

    The 4,000 excitatory neurons form 50 clusters of 80 in a row, with further synapses within
    each. The switching makes spike counts vary more than a Poisson process does, so their Fano
    factor exceeds 1, and the stimulus lowers it. From Litwin-Kumar and Doiron (2012), at the
    published size, with a threshold of 1 and a reset of 0. The paper makes a cluster's synapses
    denser and stronger instead of adding a second set. The mean input is the same.

    >>> net = sp.gallery.Clusters(stimulus=0.07).network()
    >>> rates = net.advance(seconds=0.15).rates
    >>> bool(rates[:400].mean() > 2 * rates[400:4000].mean())
    True
    """

    live_settings = {"pace": 0.4, "window": 2.0}

    clustering = param.Number(
        1.0, bounds=(0, 1.2), doc="Scales the further synapses within clusters. 1 is as published."
    )
    stimulus = param.Number(
        0.0, bounds=(0, 0.15), doc="A current into the first five clusters, neurons 0 to 399."
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 20), doc="Seeds the graph, drives and initial voltages."
    )

    def network(self) -> sp.Network:
        rng = np.random.default_rng(self.seed)
        drives = np.concatenate([rng.uniform(1.1, 1.2, 4000), rng.uniform(1, 1.05, 1000)])
        joined = (rng.random((50, 80, 80)) < 0.4854) & ~np.eye(80, dtype=bool)
        cluster, sender, target = np.nonzero(joined)
        within = (80 * cluster + sender, 80 * cluster + target)
        excite = partial(sp.Projection, pre="E", rise=0.001, decay=0.003)
        inhibit = partial(sp.Projection, pre="I", rise=0.001, decay=0.002)
        projections = [
            excite(post="E", pairs=within, weight=0.03535 * self.clustering),
            excite(post="E", p=0.1942, weight=0.02357),
            excite(post="I", p=0.5, weight=0.01414),
            inhibit(post="E", p=0.5, weight=-0.04525),
            inhibit(post="I", p=0.5, weight=-0.05657),
        ]
        tau, groups = {"E": 0.015, "I": 0.01}, {"E": 4000, "I": 1000}
        return sp.Network(
            neuron=sp.LIF(tau=tau, drive=drives, threshold=1, reset=0, refractory=0.005),
            synapses=sp.Circuit(groups=groups, projections=projections, seed=self.seed),
            inputs=[sp.Current(value=self.stimulus, to=range(400))],
            seed=self.seed,
        )
