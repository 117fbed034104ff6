"""We lean on a few private parts of other libraries. Each of these fails if one of them changes."""

import argparse
import re
import subprocess
import sys

import holoviews as hv
import panel as pn
import param
import pytest
from serving import Tab, request

from sparseprop_viz.commands.flags import add_flags, flag_values
from sparseprop_viz.dashboard import shell
from sparseprop_viz.experiments import standard


def test_panel_and_holoviews_still_note_whether_their_extension_was_loaded():
    assert all(isinstance(each._loaded, bool) for each in (pn.extension, hv.extension))


# In a process of its own, since the replacements stay.
WITH_AND_WITHOUT = """
import json, re, sys
from bokeh.core.has_props import HasProps
from bokeh.document import Document
from bokeh.models import Div
from bokeh.themes import Theme
from sparseprop_viz.dashboard import server
from sparseprop_viz.dashboard.widgets.figures import stack

def described(cls):
    document, numbers = Document(theme=Theme(json={"attrs": {"Title": {"align": "right"}}})), {}
    document.add_root(stack(cls().plots).get_root(document))
    text = json.dumps(document.to_json(deferred=False)["roots"])
    pattern = r"p\\d{4,}|(?<=[a-z])\\d{5}|[0-9a-f]{32}"  # Ids, and the names that param counts up.
    text = re.sub(pattern, lambda id: str(numbers.setdefault(id[0], len(numbers))), text)
    return text, len(document.models)

pages = [server.PAGES[route] for route in ("live", "algorithm")]
usual, query = list(map(described, pages)), HasProps.query_properties_with_values
server.skip_repeated_work()
assert HasProps.query_properties_with_values is not query, "Bokeh has changed"
assert list(map(described, pages)) == usual

Div().tags.append("mine")
Div().tags.append("mine")
assert Div().tags == []
assert not {"panel_material_ui", "holoviews", "pandas"} & sys.modules.keys()
"""


def test_the_server_builds_the_same_documents_with_its_savings_and_without_heavy_imports():
    subprocess.run([sys.executable, "-c", WITH_AND_WITHOUT], check=True)


def test_param_still_keeps_per_instance_parameters_in_its_private_namespace():
    class Plain(param.Parameterized):
        x = param.Number()

    plain = Plain()
    assert plain.param.x is plain._param__private.params["x"]
    plain.x = 0.5
    assert plain._param__private.values["x"] == 0.5


def test_a_negative_number_with_an_exponent_is_no_flag():
    add_flags(parser := argparse.ArgumentParser(), "", standard.SETTINGS, {})
    assert flag_values(parser.parse_args(["--drive", "-1e-3"])) == {"drive": -0.001}


# Counts the calls of each patched method, from within BokehJS.
WATCH = """() => {
    window.calls = {}
    for (const [name, {owner, was_there}] of Object.entries(window.sparseprop_patches)) {
        const patched = owner[name]
        calls[name] = was_there ? 0 : NaN
        owner[name] = function (...args) { calls[name] += 1; return patched.apply(this, args) }
    }
}"""


@pytest.mark.browser
def test_bokehjs_still_has_and_calls_all_that_we_patch(server, tab):
    tab.open(server.url)
    tab.page.evaluate(WATCH)
    tab.page.set_viewport_size({"width": 1200, "height": 700})
    assert len(tab.page.evaluate("calls")) == 5
    tab.page.wait_for_function("Object.values(calls).every((count) => count > 0)")


DRAWN_TITLE = f"""() => {{
    const title = Bokeh.index.find_one(({Tab.MODEL})("voltage.title"))
    return [title._text_box.text.split("\\n"), title.parent.frame.bbox.height]
}}"""


@pytest.mark.browser
def test_a_long_title_breaks_into_lines_and_leaves_room_for_its_plot(server, tab):
    tab.open(server.url).press("Pause")
    tab.readout("paused")
    (whole,), height = tab.page.evaluate(DRAWN_TITLE)

    def once_drawn(text, is_ready):
        tab.page.evaluate(f"(text) => {{ ({Tab.MODEL})('voltage.title').text = text }}", text)
        tab.until(lambda: is_ready(*tab.page.evaluate(DRAWN_TITLE)))
        return tab.page.evaluate(DRAWN_TITLE)

    lines, _ = once_drawn(long := " ".join(3 * [whole]), lambda _, left: left < height)
    assert len(lines) > 1
    assert " ".join(lines) == long
    once_drawn(whole, lambda lines, left: (lines, left) == ([whole], height))
    _, left = once_drawn(30 * long, lambda lines, left: lines[-1].endswith("…") and left < height)
    assert left > 20


def test_material_ui_still_supplies_the_font(server):
    sheet = request(server, f"/{shell._FONTS}").read().decode()
    assert re.search(r"@font-face\{font-family:Roboto;[^}]*unicode-range", sheet)
