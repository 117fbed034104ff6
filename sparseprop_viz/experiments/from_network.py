"""An experiment made from an existing network, so that a page can run and control it."""

from contextlib import suppress
from typing import ClassVar

from ..network import Network
from ..parameters.component import rebuilt
from .base import Experiment, setting_values
from .knobs import Knob, Path, knobs_of, turn, turned
from .python_code import assignment_for, imports_for, python_for
from .traits import Traits, traits_of


class NetworkExperiment(Experiment):
    """Each dot is a spike, computed exactly. The controls change the network as it runs."""

    original: ClassVar[Network]  # A viewer starts from a copy of its run.
    knobs: ClassVar[dict[str, Knob]]
    file: ClassVar[str]

    def network(self) -> Network:
        """Return a copy of the original network at time 0, with the changed values applied."""
        return turned(self.original, self.knobs, self._changed_values())

    def as_python(self) -> str:
        """Return code that loads the network's file and changes it, or else builds the network."""
        if not self.file:
            return python_for(self.network())
        paths, net = self._changed_paths(), self.network()
        lines = [f"net = sp.load({self.file!r})", *(assignment_for(net, path) for path in paths)]
        return "\n".join([imports_for("".join(lines)), *lines, ""])

    def _changed_paths(self) -> list[Path]:
        """Return the changed parameters, in an order in which they can be set one by one.

        A weight may have to wait for a larger `w_max`, say.
        """
        trial, numbers = rebuilt(self.original, {}), self._changed_values()
        accepted: dict[str, float] = {}
        for name in [*numbers] * 3:
            if name not in accepted:
                with suppress(ValueError):
                    turn(trial, self.knobs, {name: numbers[name]})
                    accepted[name] = numbers[name]
        return list(dict.fromkeys(self.knobs[name].path for name in accepted | numbers))

    def _changed_values(self) -> dict[str, float]:
        """Return the settings whose values differ from those of the original network."""
        values = setting_values(self).items()
        return {name: value for name, value in values if value != self.param[name].default}


@traits_of.register(NetworkExperiment)
class NetworkTraits(Traits):
    """Controls are ordered by rank, and a viewer continues the run of the original network."""

    def ranked_settings(self) -> list[str]:
        return sorted(super().ranked_settings(), key=lambda name: self.experiment.knobs[name].rank)

    def controls_of(self, part: str) -> list[str]:
        knobs, net = self.experiment.knobs, self.experiment.original
        return [name for name in self.ranked_settings() if knobs[name].changes(net, part)]

    def starting_network(self) -> Network | None:
        return self.experiment.original


def experiment_of(net: Network, file: str = "") -> NetworkExperiment:
    """Return an experiment with a setting for each number of the network.

    `file` is the name of the file that the network was loaded from, for the generated code.
    """
    knobs = knobs_of(net)
    settings = {name: knob.setting for name, knob in knobs.items()}
    attributes = settings | {"original": net, "knobs": knobs, "file": file}
    return type(NetworkExperiment.__name__, (NetworkExperiment,), attributes)()
