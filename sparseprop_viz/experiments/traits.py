"""What pages and commands need to know about an experiment, beyond its public methods."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import singledispatch
from typing import Any, ClassVar, NamedTuple

from ..network import Network
from .base import Experiment, settings_of
from .parts import settings_changing
from .python_code import served_script

_MOST_CONTROLS_IN_VIEW = 11

Grid = Mapping[str, Sequence[Any]]


class Search(NamedTuple):
    """A slow search, by simulation, for the value of one setting.

    setting: the name of the setting that it finds.
    status: a sentence that tells the user what is going on meanwhile.
    run: takes the experiment, and returns a copy with the value that was found.
    """

    setting: str
    status: str
    run: Callable[[Any], Experiment]


class Traits:
    """Tells pages and commands how to treat one experiment.

    The answers here suit any experiment that a user writes. An experiment of this package that
    needs others registers a subclass with `traits_of`, in its own module.
    """

    unsweepable: ClassVar[Collection[str]] = ()  # The settings that `--vary` does not take.

    def __init__(self, experiment: Any) -> None:
        self.experiment = experiment

    def ranked_settings(self) -> list[str]:
        """Return the names of all settings, the most important first."""
        return list(settings_of(self.experiment))

    def main_controls(self) -> Sequence[str]:
        """Return the rows of controls that a page keeps in view, as `Form.use` takes them.

        A row may also name a setting of the page's view, such as "pace".
        """
        return self.ranked_settings()[:_MOST_CONTROLS_IN_VIEW]

    def controls_of(self, part: str) -> list[str]:
        """Return the settings that change a part of the diagram, the most important first."""
        return settings_changing(self.experiment, part)

    def script(self, view: Mapping[str, float], run: Sequence[str]) -> str:
        """Return a file that assigns the network to `net`, and that can be run or served.

        `view` holds its `live_settings`. The lines `run` are left out when it is served.
        """
        return served_script(self.experiment, view, run)

    def size(self) -> tuple[int, int]:
        """Return the numbers of neurons and synapses without building them, or 0 if unknown."""
        return 0, 0

    def starting_network(self) -> Network | None:
        """Return the network whose run a viewer continues, or None to start at time 0."""
        return None

    def searches(self, changed: Collection[str] | None = None) -> list[Search]:
        """Return the searches that complete the experiment, in the order in which to run them.

        `changed` names the settings that a viewer has just changed. The default, None, stands for
        a new experiment, of which nothing has been searched for yet.
        """
        return []

    def for_sweep(self, grid: Grid, complete: Callable[[Experiment], Any]) -> Any:
        """Return the first argument of `sp.sweep` for a grid, or refuse the grid.

        `grid` holds the values of each varied setting. `complete` takes an experiment, runs its
        searches, and returns the result.
        """
        return self.experiment

    def refuse_unused(self, names: Collection[str]) -> None:
        """Raise ValueError if one of the named settings has no effect, given the others."""
        for name in set(names) - set(self.experiment.in_use()):
            menus = [k for k in settings_of(self.experiment) if k in ("model", "graph", "ptc")]
            chosen = ", ".join(f"{key} {getattr(self.experiment, key)!r}" for key in menus)
            raise ValueError(f"{name} has no effect with {chosen or 'these settings'}")


@singledispatch
def traits_of(experiment: Experiment) -> Traits:
    """Return the traits of an experiment: those registered for its class, or the defaults."""
    return Traits(experiment)
