import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColumnDataSource
from support import paper_like

import sparseprop_viz as sp

OF_SPIKES = ["raster", "rate", "rate_histogram", "interval_histogram"]


def test_figures_compose_and_show_the_numbers():
    spikes = paper_like().advance(seconds=1)
    raster, rate, rates, intervals = (getattr(sp.plots, name)(spikes) for name in OF_SPIKES)
    curves = [sp.plots.ptc(neuron=m(), weight=-0.1, label=m.__name__) for m in (sp.LIF, sp.QIF)]
    assert hv.render(raster + rate * rate + rates + intervals + curves[0] * curves[1]).children
    np.testing.assert_array_equal(raster["time"], spikes.times)
    assert rate["rate"].mean() == pytest.approx(spikes.rate)
    assert rates["share of neurons"].sum() == pytest.approx(1)


@pytest.mark.parametrize("name", OF_SPIKES)
def test_a_silent_network_can_be_plotted(name):
    spikes = paper_like(neuron=sp.LIF(drive=-1)).advance(seconds=1)
    assert hv.render(getattr(sp.plots, name)(spikes)).renderers


@pytest.mark.parametrize("n", [3, 10**5])
def test_a_large_raster_is_bounded_and_zooming_brings_back_every_spike(n):
    spikes = paper_like(n=n, k=2).advance(spikes=10**6)
    raster = sp.plots.raster(spikes)
    sources = hv.render(raster + sp.plots.rate(spikes)).select({"type": ColumnDataSource})
    assert 5000 < max(len(source.data["time"]) for source in sources) <= 20_000
    raster.event(x_range=(spikes.times[5000], spikes.times[9000]), y_range=(0.5, n))
    inside = slice(5000, 9001)
    np.testing.assert_array_equal(
        raster[()]["time"], spikes.times[inside][spikes.neurons[inside] > 0]
    )


def test_a_raster_that_is_not_dynamic_has_every_spike_and_composes():
    spikes = paper_like().advance(spikes=25_000)
    raster = sp.plots.raster(spikes, dynamic=False)
    np.testing.assert_array_equal(raster["time"], spikes.times)
    assert len(raster.select(neuron=(0, 10))) == np.sum(spikes.neurons < 10)
    assert hv.render(hv.DynamicMap(lambda: raster)).renderers
    (dots,) = hv.render(raster, backend="matplotlib").axes[0].collections
    assert len(dots.get_offsets()) == len(spikes)


def test_a_raster_shows_names_as_text():
    names = ["$$x$$", "<b>", "720575940600000001"]
    edges = sp.Edges(n=3, pre=[0], post=[1], weight=-0.1, names=names)
    spikes = sp.Network(neuron=sp.LIF(), synapses=edges).advance(seconds=0.1)
    raster = sp.plots.raster(spikes)
    assert raster["name"].tolist() == [names[j] for j in spikes.neurons]
    for _ in range(2):
        assert hv.render(raster).yaxis.formatter.args["names"].data["name"] == names
