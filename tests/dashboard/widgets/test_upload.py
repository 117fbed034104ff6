import csv
import io
import itertools
import re

import numpy as np
import pytest
from serving import dashboard

from sparseprop_viz.dashboard.widgets.upload import Upload

MARKUP = "<img src=x onerror=alert(1)>"


def upload(tab, name, content):
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    tab.page.locator("input[type=file]").set_input_files(file)


def messages(*chunks):
    about = {"status": "chunk", "name": "a.csv", "total_chunks": len(chunks)}
    parts = [about | {"chunk": j + 1, "data": chunk} for j, chunk in enumerate(chunks)]
    return [*parts, {"status": "finished" if chunks else "empty"}]


def test_a_file_arrives_whole_whatever_the_order_of_its_messages():
    received = []
    button = Upload(1, lambda name, data: received.append(data), lambda reason: None)
    for order in itertools.permutations(messages(b"a", b"b", b"c")):
        for message in order:
            button._handle_msg(message)
    assert received == [b"abc"] * 24


@pytest.mark.parametrize(
    ("chunks", "reason"),
    [([], "empty"), ([b"a" * 600_000] * 2, "at most 1 MB"), ([b"a"] * 20, "at most 1 MB")],
)
def test_a_refused_upload_hands_nothing_on_and_spoils_no_later_one(chunks, reason):
    received, reasons = [], []
    button = Upload(1, lambda name, data: received.append(data), reasons.append)
    for message in messages(*chunks) + messages(b"a", b"b"):
        button._handle_msg(message)
    assert reason in reasons[-1]
    assert received == [b"ab"]


@pytest.mark.browser
def test_an_uploaded_file_runs_with_its_names_and_within_the_servers_limits(
    tab, tmp_path, monkeypatch
):
    pairs = np.random.default_rng(0).integers(0, 200, (30_000, 2))  # Several chunks.
    rows = [f"=n{pre:03},=n{post:03},{1 + pre % 3},2\n" for pre, post in pairs]
    content = "from,to,chemical,gap\n" + "".join(rows) + f"{MARKUP},=n000,1,1\n"
    with dashboard("--max-upload", 1, "--max-neurons", 10_000) as server:
        tab.open(server.url + "?preset=file&tau=0.02")
        tab.alert("needs a file")
        upload(tab, "it's <b>.csv", content)
        tab.alert('line 1: columns "chemical" and "gap" could be the weight')
        tab.type("read", "weight=chemical inhibitory==n00*")
        tab.page.locator(".note-log").get_by_text("it's <b>.csv: 201 neurons").wait_for()
        tab.link_has("scale=")
        tab.link_has("tau=0.02")
        tab.until(lambda: "201 neurons" in tab.get("spikes.title", "text"))
        tab.until(lambda: len(tab.column("raster", "time")) > 100)
        assert tab.column("names", "name")[1:3] == ["=n000", "=n001"]
        assert MARKUP[:20] in tab.get("voltage.title", "text")
        table = csv.DictReader(io.StringIO(tab.download("CSV").decode()))
        names = {row["name"] for row in table if row["plot"] == "raster"} - {MARKUP}
        assert {name[:3] for name in names} == {"'=n"}

        monkeypatch.chdir(tmp_path)
        (tmp_path / "it's <b>.csv").write_text(content)
        exec(tab.dialog("Python"), scope := {})
        weights = scope["net"].synapses.weight
        scale = float(re.search(r"scale=([^&]+)", tab.page.url)[1])
        signs = np.where(pairs[:, 0] < 10, -1, 1)
        assert weights.sum() == pytest.approx(scale * (1 + signs @ (1 + pairs[:, 0] % 3)))

        banner = "%%MatrixMarket matrix coordinate real general\n"
        for by_browser in (True, False):
            upload(tab, "huge.mtx", banner + "40000000 40000000 1\n1 2 1\n")
            tab.alert("n must be at most 10,000")
            if not by_browser:
                tab.page.evaluate(
                    """Bokeh.documents[0].all_models.forEach((model) => {
                        if (model.max_file_size) model.setv({max_file_size: 1e9}, {sync: false})
                    })"""
                )
            upload(tab, "large.csv", "a,b,1\n" * 200_000)
            tab.alert("at most 1 MB")
        tab.keeps_running()
        assert "201 neurons" in tab.get("spikes.title", "text")
        assert "Traceback" not in server.output()
