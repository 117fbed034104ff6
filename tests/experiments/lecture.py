"""A lecturer's file, with each kind of parameter that makes a control."""

import param

import sparseprop_viz as sp


class Kick(sp.Experiment):
    """A <i>current</i> into one group. Raise **Strength**."""

    strength = param.Number(0.2, bounds=(0, 10), doc="Into E.")
    size = param.Integer(200, bounds=(10, None))
    noisy = param.Boolean(False)
    model = param.Selector(objects={"leaky": sp.LIF, "quadratic": sp.QIF})
    span = param.Range((0.0, 1000.0))
    secret = param.Filename(None)

    def network(self):
        if self.strength == 7:
            return 1 / 0
        inhibition = sp.Projection(pre="I", post=["E", "I"], in_degree=5, weight=-0.02)
        inputs = [sp.Current(value=sp.Steps(times=self.span, values=[self.strength, 0]), to="E")]
        return sp.Network(
            neuron=self.model(drive=0.1),
            synapses=sp.Circuit(groups={"E": self.size, "I": 50}, projections=[inhibition]),
            inputs=inputs + [sp.WhiteNoise(sigma=0.1, interval=0.001)] * self.noisy,
        )


class Lone(sp.Experiment):
    """One neuron."""

    seconds = param.Number(0.01, bounds=(0.001, 1), doc="Its τ, under a name that `run` has.")

    def network(self):
        return sp.Network(neuron=sp.LIF(tau=self.seconds))
