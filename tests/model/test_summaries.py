"""What a notebook shows for networks, spikes and trials."""

from xml.etree import ElementTree

import panel as pn
from IPython.core.formatters import DisplayFormatter

import sparseprop_viz as sp

NAME = "<b>E</b> & $x$"


def rows(thing):
    html = DisplayFormatter().format(thing)[0]["text/html"]
    return [[cell.text for cell in row] for row in ElementTree.fromstring(html).iter("tr")]


def test_spikes_and_trials_show_each_group_with_its_name_as_text():
    given = {"n": 3, "start": 0, "stop": 2, "groups": {NAME: 2, "I": 1}}
    spikes = sp.Spikes(times=[0, 0.25, 1], neurons=[0, 0, 0], **given)
    assert rows(spikes)[1:] == [[NAME, "2", "0.75", "50%", "0.50"], ["I", "1", "0", "100%", "–"]]
    trials = sp.Trials(spikes=[spikes, sp.Spikes(times=[1], neurons=[0], **given)])
    assert rows(trials)[1] == [NAME, "2", "0.5", "50%", "0.50"]


def test_spikes_of_no_time_have_a_summary():
    assert rows(sp.Spikes(times=[], neurons=[], n=2, start=0, stop=0))[1][:2] == ["all", "2"]


def test_a_network_shows_its_first_groups_and_its_parts():
    groups = {NAME: 5} | {f"g{j}": 1 for j in range(49)}
    link = sp.Projection(pre=NAME, post="g0", p=1, weight=0.1)
    synapses, noise = sp.Circuit(groups=groups, projections=[link]), sp.WhiteNoise(sigma=1)
    shown = rows(sp.Network(neuron=sp.LIF(), synapses=synapses, inputs=noise))
    assert shown[1] == [NAME, "5", repr(sp.LIF())]
    assert shown[13:] == [["and 38 more"], ["synapses and inputs"], [repr(link)], [repr(noise)]]


def test_panel_still_shows_a_network_as_widgets():
    assert pn.pane.PaneBase.get_pane_type(sp.Network(neuron=sp.LIF())) is pn.Param
