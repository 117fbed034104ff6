import re

import pytest
from serving import free_port, running

pytestmark = pytest.mark.browser

APP = """
import numpy as np, panel as pn, sparseprop_viz as sp

neuron = sp.LIF(tau=np.linspace(0.01, 0.02, 200), drive=0.00182)
net = sp.Network(neuron=neuron, synapses=sp.FixedOutDegree(n=200, k=10, delay=0.0015))
text = pn.bind(lambda drive: f"drive {drive}, default {sp.LIF().drive}", neuron.param.drive)
pn.Row(pn.Param(neuron), pn.Param(net.synapses), pn.Param(net), pn.pane.Str(text)).servable()
"""


def test_a_users_param_pane_shows_every_digit_and_changes_the_network(tab, tmp_path):
    (tmp_path / "own.py").write_text(APP)
    flags = ["--port", free_port(), "--address", "127.0.0.1"]
    with running("panel", "serve", tmp_path / "own.py", *flags, ready=r"at: (http\S+)") as server:
        tab.page.goto(re.sub(r"//[^:]+", "//localhost", server.url))
        box = tab.page.get_by_label("Drive")
        assert box.input_value() == "0.00182"
        assert tab.page.get_by_label("Delay").input_value() == "0.0015"
        box.fill("0.77")
        box.press("Enter")
        tab.page.get_by_text("drive 0.77, default 0.1").wait_for()
        tab.page.goto("about:blank")
        assert "Traceback" not in server.output()
