"""The rates that theory predicts for a live network, between the steps of its inputs."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....analysis.theory import Prediction, Solution, prediction_for, step_times, steps_of
from ....model.inputs.signals import level_at
from ....simulation.mean_field.population import NoTheory
from ....simulation.recipe import Recipe

Span = tuple[float, float, tuple[Solution, ...]]  # From when to when these are expected.
_MOST_LEVELS, _MOST_STEPS = 6, 400


class Forecast:
    """The stationary prediction for each interval in which the inputs are constant.

    It begins at the time `since`. If the `earlier` forecast was for the same network, as in a
    replay, its solutions are reused. There is none for a network that `has_learnt` its weights.
    """

    recipe: Recipe
    known: dict[tuple[bytes, ...], Prediction | str]  # By the levels of the signals.

    def __init__(
        self, recipe: Recipe, since: float, earlier: "Forecast | None", has_learnt: bool
    ) -> None:
        steps, signals = step_times(recipe), steps_of(recipe)
        self._starts = np.append(since, steps[steps > since][:_MOST_STEPS])
        self._outcomes: list[Prediction | str] = []
        known = earlier.known if earlier and not recipe.changes_since(earlier.recipe) else {}
        self.recipe, self.known = recipe, known
        if has_learnt:  # They stay, even once their rule is gone.
            self._starts = self._starts[:1]
            self._outcomes = [str(NoTheory("it is for given weights, and not for learnt ones"))]
            return
        for start in self._starts:
            levels = tuple(np.array(level_at(each, start)).tobytes() for each in signals)
            if len(self._outcomes) == _MOST_STEPS or (
                levels not in known and len(known) == _MOST_LEVELS
            ):
                self._outcomes.append("No theory is drawn for inputs that take so many steps")
                break
            if levels not in known:
                try:
                    known[levels] = prediction_for(recipe, start)
                except ValueError as error:
                    known[levels] = str(error)
            self._outcomes.append(known[levels])
        self._starts = self._starts[: len(self._outcomes)]

    def at(self, time: float) -> Prediction | str:
        """Return the prediction at this time, or a text that says why there is none."""
        return self._outcomes[max(int(np.searchsorted(self._starts, time, "right")) - 1, 0)]

    def between(self, start: float, stop: float) -> Iterator[Span]:
        """Yield the start, the end and the solutions of each interval that has a prediction."""
        steps = self._starts[(self._starts > start) & (self._starts < stop)]
        for since, until in pairwise([start, *steps, stop]):
            if isinstance(prediction := self.at(since), Prediction):
                yield since, until, prediction.solutions
