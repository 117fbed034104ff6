"""Draws the predictions of theory over the live plots, and says how far to trust them."""

import numpy as np

from ....analysis.theory import EARLIER_STEPS, FURTHER_STEPS
from ....plots import colours
from ...streaming.frame import Frame
from .history import History, Period

_OSCILLATING = 0.8  # The standard deviation of the population rate, over its mean.


def draw_theory(frame: Frame, history: History, periods: list[Period]) -> None:
    """Add the predicted rates, their predicted histogram and the caveats to a frame."""
    shades = colours.of_groups(history.groups) or {"": colours.THEORY}
    lines = [
        (name, np.array([first, last]), np.full(2, solution.group_rates.get(name, solution.rate)))
        for period in periods
        for first, last, solutions in period.theory
        for solution in solutions
        if solution.is_stable or len(solutions) == 1
        for name in shades
    ]
    legend = [name or "all" for name, *_ in lines]
    frame.lines("theory rates", [(shades[name], x, y) for name, x, y in lines], legend)

    forecast, histograms = history.forecast, history.histograms
    prediction, edges, shares = forecast.at(history.now), histograms.rates()[0], None
    if isinstance(prediction, str):
        frame.set("theory", text=f"{prediction}.")
    else:
        stable = [each.rate for each in prediction.solutions if each.is_stable] or [prediction.rate]
        rates = " or ".join(f"{each:.3g}" for each in stable)
        doubts = [each for each in prediction.caveats if each not in (EARLIER_STEPS, FURTHER_STEPS)]
        if history.spectrum.swing(histograms.mean_rate) > _OSCILLATING:
            doubts.insert(
                0, "<b>Expect it to miss:</b> it assumes a steady rate, but this one oscillates"
            )
        said = f"Theory (dashed) expects {rates} Hz, by the {prediction.method} formula"
        frame.set("theory", text=". ".join([said, *doubts[:2]]) + ".")
        seconds = histograms.stop - histograms.start
        # The histogram takes longer to solve, so the first frames after a change go without it.
        has_begun = seconds > history.window / 10
        if len(stable) == 1 and has_begun and forecast.at(histograms.start) is prediction:
            shares = prediction.histogram(edges=edges, seconds=seconds)
    frame.table(
        "theory histogram",
        rate=[] if shares is None else np.repeat(edges, 2)[1:-1],
        share=[] if shares is None else np.repeat(shares, 2),
    )
