import holoviews as hv
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import sparseprop_viz as sp


def cells(figure):
    return figure.dimension_values("weight", flat=False)


def test_both_figures_show_the_learnt_weights_of_one_projection():
    rule = sp.STDP(a_plus=0.01, a_minus=0.01, w_max=0.2)
    projections = [
        sp.Projection(pre="cell", post="cell", p=1, weight=-0.3),
        sp.Projection(pre="in", post="cell", p=1, weight=0.1, plasticity=rule),
    ]
    net = sp.Network(
        neuron={"in": sp.PoissonSource(rate=20), "cell": sp.LIF()},
        synapses=sp.Circuit(groups={"in": 30, "cell": 2}, projections=projections),
    )
    net.advance(seconds=1)
    learnt = net.to_edges(projection=1).to_scipy().toarray()[:30, 30:]
    assert np.ptp(learnt) > 0.01
    np.testing.assert_array_equal(cells(sp.plots.weight_matrix(net, 1)), learnt)
    histogram = sp.plots.weight_histogram(net, 1)
    counts, edges = np.histogram(learnt, 40)
    np.testing.assert_array_equal(histogram.edges, edges)
    np.testing.assert_allclose(histogram["share of synapses"], counts / 60)
    both = histogram * sp.plots.weight_histogram(net, label="all") + sp.plots.weight_matrix(net)
    assert hv.render(both).children
    assert hv.render(both, backend="matplotlib").axes


def test_a_projection_to_groups_that_lie_apart_shows_its_own_matrix():
    matrix = np.array([[1.0, 2, 3]])
    projection = sp.Projection(pre="b", post=["c", "a"], matrix=matrix)
    circuit = sp.Circuit(groups={"a": 2, "b": 1, "c": 1}, projections=[projection])
    figure = sp.plots.weight_matrix(sp.Network(neuron=sp.LIF(), synapses=circuit), -1)
    np.testing.assert_array_equal(cells(figure), matrix)
    assert hv.render(figure).xaxis.axis_label == "target in c, a"


def test_a_large_matrix_is_averaged_over_connected_pairs_and_says_so():
    edges = sp.Edges(n=1001, pre=[0, 0, 5, 1000], post=[7, 7, 8, 0], weight=[1, 1, 4, -2])
    figure = sp.plots.weight_matrix(edges)
    means = cells(figure)
    assert (means.shape, np.isfinite(means).sum()) == ((167, 167), 2)
    assert (means[0, 1], means[-1, 0]) == (3, -2)
    assert "6 × 6 blocks" in hv.render(figure).title.text


def test_a_missing_synapse_has_another_colour_than_a_weight_of_zero():
    figure = sp.plots.weight_matrix(sp.Edges(n=2, pre=[0, 0, 1], post=[0, 1, 0], weight=[0, 1, -1]))
    canvas = FigureCanvasAgg(hv.render(figure, backend="matplotlib"))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    places = canvas.figure.axes[0].transData.transform([(0, 0), (1, 0), (0, 1), (1, 1)])
    drawn = ["#" + bytes(pixels[y, x]).hex().upper() for x, y in places.astype(int)]
    assert drawn == ["#FFFFFF", "#D55E00", "#0072B2", "#B4B4B4"]
    assert places[0, 1] > places[2, 1]  # The first sender is on top.


@pytest.mark.parametrize("weight", [0.0, -0.1])
def test_equal_weights_fill_the_bin_that_is_centred_on_them(weight):
    figure = sp.plots.weight_histogram(sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=weight))
    assert figure["weight"][figure["share of synapses"] == 1] == pytest.approx([weight])


def test_only_a_network_has_projections():
    with pytest.raises(ValueError, match="projection must be None"):
        sp.plots.weight_matrix(sp.Edges(n=1, pre=[0], post=[0], weight=1), 0)
    with pytest.raises(TypeError, match="a Network, or synapses"):
        sp.plots.weight_histogram(np.eye(2))
