import holoviews as hv
import numpy as np
import pytest
import xarray

import sparseprop_viz as sp

FRAME = {"n": 3, "start": 0, "stop": 1, "groups": {"in": range(1), "E": range(1, 3)}}
TRIALS = sp.Trials(
    spikes=[
        sp.Spikes(times=times, neurons=neurons, sources="in", **FRAME)
        for times, neurons in [([0.1, 0.2, 0.7], [0, 1, 2]), ([0.15], [2]), ([], [])]
    ]
)


def test_a_raster_by_trial_has_a_row_for_each_trial_and_leaves_out_sources():
    figure = sp.plots.trial_raster(TRIALS)
    assert figure.array().tolist() == [[0.15, 1], [0.2, 0], [0.7, 0]]
    assert hv.render(figure).y_range.end == 2.5
    assert sp.plots.trial_raster(TRIALS, neurons="in").array().tolist() == [[0.1, 0]]
    with pytest.raises(TypeError, match="trials must be the Trials"):
        sp.plots.trial_raster(TRIALS[0])


def test_the_psth_is_that_of_the_trials_and_of_each_group():
    figure = sp.plots.psth(TRIALS, bin_seconds=0.5)
    np.testing.assert_allclose(figure["rate"], TRIALS.psth(bin_seconds=0.5)[1])
    np.testing.assert_allclose(figure["rate of in"], [2 / 3, 0])


def test_the_axes_of_an_array_measure_are_drawn_like_parameters():
    counts = (("a", "b", "counts_0"), np.arange(8.0).reshape(2, 2, 2))
    result = xarray.Dataset({"counts": counts}, {"a": [1, 2], "b": [3, 4]})
    assert sorted(sp.plots.phase_diagram(result, "counts")[1]["counts"]) == [1, 3, 5, 7]
