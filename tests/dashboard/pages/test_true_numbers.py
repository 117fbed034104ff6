"""What a page prints and offers for download is what the run behind it gives.

These drive each page's own objects without a browser, so that every number can be compared exactly.
"""

import csv
import io
import re
import time

import numpy as np
import pytest
from serving import wait_until

import sparseprop_viz as sp
from sparseprop_viz.analysis.chaos import Estimate
from sparseprop_viz.dashboard.hosting.limits import Limits
from sparseprop_viz.dashboard.hosting.site import SITE
from sparseprop_viz.dashboard.pages import PAGES
from sparseprop_viz.dashboard.pages.experiments import usable
from sparseprop_viz.dashboard.pages.live.own_file import OwnFile
from sparseprop_viz.dashboard.streaming.table import as_csv
from sparseprop_viz.experiments.building.workbench import Workbench
from sparseprop_viz.experiments.loading import experiments_in
from sparseprop_viz.model.inputs.signals import staircase


class Visit:
    """A page that nobody watches, so that its scene advances only when it is told to."""

    def __init__(self, route, **settings):
        self.page = PAGES[route]()
        self.page.open({name: [str(value).encode()] for name, value in settings.items()})
        self.settle()

    def settle(self):
        wait_until(lambda: not self.page._changes._busy)
        done = []
        self.page.runner.do(lambda: done.append(True))
        wait_until(lambda: done)
        return self

    def change(self, **settings):
        for name, value in settings.items():
            self.page.change(name, value)
        return self.settle()

    def run(self, real_seconds, steps=20):
        for _ in range(steps):
            left = real_seconds / steps
            while left := self.page.scene.work(left, 60):
                pass
        return self

    @property
    def frame(self):
        return self.page.scene.draw(True)

    @property
    def error(self):
        return self.page.form.controls().get("alert", "")

    def text(self, name="readout"):
        return self.frame.properties[name]["text"]

    def number(self, pattern):
        found = re.search(pattern.replace("#", r"([\d.,−]+)"), self.text())
        return float(found[1].replace(",", "").replace("−", "-"))

    def table(self, plot):
        text = as_csv(self.frame, self.page.figures.exports, self.page.roster())
        return [row for row in csv.DictReader(io.StringIO(text)) if row["plot"] == plot]

    def code(self):
        exec(self.page.python(), scope := {})
        return scope


@pytest.fixture
def visit():
    visits = []
    yield lambda *route, **settings: visits.append(Visit(*route, **settings)) or visits[-1]
    for each in visits:
        each.page.close()


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.mark.parametrize(
    ("route", "settings"),
    [
        ("live", {"preset": "brunel-slow"}),
        ("gallery", {"experiment": "WorkingMemory"}),
        ("build", {"start": "feed-forward-inhibition"}),
    ],
)
def test_rates_counts_and_downloads_are_those_of_the_pages_code(visit, route, settings):
    page = visit(route, **settings)
    window, pace = (page.page.values[name] for name in ("window", "pace"))
    page.run(0.6001 * min(window, 8 * pace) / pace)
    net = page.code()["net"]
    net.reset()
    spikes = net.advance(seconds=page.page.scene.net.time)
    assert page.number("# spikes") == len(spikes)

    lines = page.table("rate of each group")
    times = column([row for row in lines if row["name"] == lines[0]["name"]], "time")
    width = times[1] - times[0]
    bins = round(window / width) // 4
    latest = spikes.select(start=times[-bins] - width / 2, stop=times[-1] + width / 2)
    assert page.number(r"last # s") == pytest.approx(latest.duration, rel=0.05)
    assert page.number("rate # Hz") == pytest.approx(latest.rate, rel=0.006)
    shown = {row["group"]: float(row["rate"]) for row in page.table("rates in the diagram")}
    assert shown == pytest.approx(latest.group_rates)
    for name, rate in shown.items():
        assert f"{name}</b> {rate:.3g} Hz" in page.text("about")
        own = column([row for row in lines if row["name"] == name], "value")
        assert own[-bins:].mean() == pytest.approx(rate)
    assert times[-1] + 1.5 * width > spikes.stop  # The last point is there.

    raster = page.table("raster")
    assert set(zip(column(raster, "time"), column(raster, "neuron"), strict=True)) <= set(
        zip(spikes.times, spikes.neurons, strict=True)
    )
    assert all(int(row["neuron"]) in net.groups[row["group"]] for row in raster)


def test_the_count_of_spikes_goes_on_with_another_engine(visit):
    page = visit("live", n=2000).run(0.5).change(engine="heap").run(0.5)
    spikes = sp.presets.paper(n=2000).advance(seconds=1)
    assert page.number("# spikes") == len(spikes)


def test_a_paused_page_takes_a_closer_look_without_losing_its_plots(visit):
    page = visit("live", n=500).run(3)
    page.page.set_running(False)
    before, after = page.settle().frame, page.change(window=0.5).frame
    assert after.properties["spikes.x"] == pytest.approx({"start": 2.5, "end": 3})
    for name in ("raster", "rate", "traces"):
        assert np.array_equal(before.tables[name]["time"], after.tables[name]["time"])
    page.page.set_running(True)
    assert np.ptp(page.settle().run(1).frame.tables["rate"]["time"]) < 0.5


def test_neurons_that_are_locked_in_step_are_pointed_out(visit):
    page = visit("live", n=300, pace=10, window=10).run(0.1)
    assert "Reset" not in page.text("about")
    assert "Reset starts them apart" in page.change(drive=0.0).run(3).change(drive=0.1).run(
        0.1
    ).text("about")
    page.page.scene.reset()
    assert "Reset" not in page.run(0.1).text("about")


def test_a_target_rate_is_shown_only_while_it_is_in_force(visit):
    page = visit("live", n=500, rate=10)
    assert "rate=10" in page.page.query()
    assert "rate" not in page.change(n=300).page.query()
    page.page.change("rate", 20.0)
    values = page.change(drive=0.5).page.values
    assert (values["rate"], values["drive"]) == (None, 0.5)


def test_a_link_keeps_its_good_settings_beside_a_bad_one(visit):
    page = visit("live", drive=0.1, neuron=20_000)
    assert (page.page.values["drive"], page.page.values["neuron"]) == (0.1, 0)
    assert "neuron must be from 0 to 9,999" in page.error


def test_a_files_settings_outlast_another_reading_and_its_names_choose_neurons(visit):
    page, file = visit("live"), OwnFile("a.csv", b"pre,post,weight\n=x,y,1\ny,z,-1\nz,=x,1\n")
    page.page.command(file)
    page.settle().change(drive=0.4, scale=0.01, neuron="z")
    page.page.command(OwnFile(file.name, file.data, "weight=weight", file.upload))
    values = page.settle().page.values
    assert (values["drive"], values["scale"], values["neuron"], page.error) == (0.4, 0.01, 2, "")
    assert {row["name"] for row in page.run(2).table("raster")} == {"'=x", "y", "z"}
    assert "cannot hold your file" in page.page.link_note()
    assert "names 'w'" in page.change(neuron="w").error


def test_one_neurons_rate_dots_and_downloads_agree_with_its_spikes(visit):
    page = visit("neuron", amplitude=0, drive=0.01).run(3)
    assert page.number("rate # Hz") == pytest.approx(1 / (0.002 + 0.01 * np.log(101)), abs=0.006)
    page = visit("neuron", stimulus="pulses", weight=0.3).run(2.1)
    assert page.frame.tables["fi marks"]["rate"] == pytest.approx([0, 20])
    times = page.code()["spikes"].times
    assert np.array_equal(column(page.table("spikes of the chosen neuron"), "time"), times[:8])
    assert column(page.table("input"), "value").max() == pytest.approx(0.1)
    assert "voltage_1" not in page.table("voltages")[0]
    assert "raster" not in page.page.guide
    assert not page.frame.properties["currents.plot"]["visible"]
    currents = column(page.change(decay=0.005).run(1).table("slow currents"), "current")
    assert currents.max() == pytest.approx(0.3 * 0.01 / 0.005, rel=0.2)


def test_every_spike_in_the_window_has_a_stroke_and_the_stimulus_never_ends(visit):
    page = visit("neuron", amplitude=0, drive=1, window=4, pace=1).run(5)
    assert len(page.frame.tables["strokes"]["time"]) == pytest.approx(
        4 / (0.002 + 0.01 * np.log(2)), abs=1
    )
    page = visit("neuron", replay="", pace=10).run(3.5)
    assert page.number("Time # s") < 6
    page = visit("neuron", amplitude=0)
    for _ in range(4):
        page.page.scene.step()
    assert page.number("Time # s") == 10


@pytest.mark.parametrize("seconds", [0.01, 1, 3, 100])
def test_a_fast_sine_is_never_drawn_as_a_slower_one(seconds):
    times, values = staircase(sp.Sine(amplitude=1, frequency=300, phase=1), 2, 2 + seconds, 400)
    crossings = np.count_nonzero(np.diff(values > 0))
    assert crossings == pytest.approx(600 * seconds, abs=2) or crossings > 1300  # A band.
    assert len(times) <= 5000
    assert min(values.max(), -values.min()) > 0.95


def test_the_chaos_page_gives_no_exponent_before_it_can_give_its_error(visit, monkeypatch):
    page = visit("chaos", n=200)
    scene, add_block = page.page.scene, Estimate.add_block
    monkeypatch.setattr(Estimate, "add_block", lambda own: (add_block(own), time.sleep(0.2)))
    scene.work(0, 0.2)
    assert scene._estimate.seconds > 0
    assert "exponent" not in page.text()
    scene.work(0, 0.2)
    assert scene._spectrum.errors[0] > 0
    assert "exponent" in page.text()


def test_the_chaos_page_gives_the_slope_that_it_draws_and_the_code_of_its_twins(visit):
    page = visit("chaos", model="lif", n=300, difference="spike")
    scene = page.page.scene
    for _ in range(40):
        scene.work(0.12, 0)
        scene._estimate.add_block()
    scene.work(0, 0.01)
    line = page.frame.tables["slope"]["distance"]
    assert page.number("exponent # ±") == pytest.approx(np.log(line[1] / line[0]) / 1.6, abs=0.06)
    assert "have parted" in page.text()
    assert "without the 0" in page.text()
    scope, twin = page.code(), page.frame.tables["twin"]
    shown = twin["time"][twin["time"] > 1e-9] + scene.disturbed_at
    assert len(shown) > 100
    assert np.abs(shown[:, None] - scope["twin_spikes"].times).min(axis=1).max() < 1e-12
    assert not np.array_equal(scope["spikes"].neurons[-50:], scope["twin_spikes"].neurons[-50:])
    assert page.change(model="qif").table("Lyapunov spectrum") == []


def test_uncoupled_neurons_have_as_many_dimensions_as_neurons():
    for model in (sp.LIF(), sp.QIF()):
        net = sp.Network(neuron=model, synapses=sp.FixedOutDegree(n=120, k=100, j0=0))
        assert sp.lyapunov(net, seconds=1).dimension == 120


def test_both_twins_stay_in_view_when_a_poor_ptc_lets_one_clock_lag(visit):
    frame = visit("accuracy", degree=1).run(10).frame
    start, end = frame.properties["spikes.x"].values()
    assert (
        np.mean((frame.tables["twin"]["time"] > start) & (frame.tables["twin"]["time"] <= end))
        > 0.9
    )
    assert "Rings are moved by" in frame.properties["spikes.title"]["text"]


def test_a_refused_change_does_not_leave_the_scaling_page_measuring(visit, monkeypatch):
    page = visit("scaling", budget=0.5)
    page.page.form.obey("field k", "5000")
    assert ("2,000" in page.error, page.settle().text()[:4]) == (True, "Done")
    monkeypatch.setattr(SITE, "limits", Limits(max_synapses=10**6))
    assert page.change(k=1000).text().startswith("Stopped")


def test_a_point_of_the_scaling_rests_on_many_spikes_even_after_a_slow_set_up(monkeypatch):
    from sparseprop_viz.analysis import scaling

    build, timed = scaling._from_settled, []

    def slowly(*arguments):
        began = time.thread_time()
        while time.thread_time() - began < 0.06:
            pass
        return build(*arguments)

    monkeypatch.setattr(scaling, "_from_settled", slowly)
    monkeypatch.setattr(scaling, "_time_a_spike", lambda net, seconds: timed.append(seconds) or 1)
    list(sp.measure_scaling(sp.presets.paper(n=1000), sizes=[1000], seconds=0.03))
    assert min(timed) > 0.02


def test_the_gallerys_code_is_served_with_the_pages_settings(visit, tmp_path, capsys, monkeypatch):
    page = visit("gallery", experiment="Cuba", adaptation=3, pace=0.1)
    (path := tmp_path / "copied_cuba.py").write_text(page.page.python(), encoding="utf-8")
    [served] = usable(experiments := experiments_in(path)).values()
    assert (served.adaptation, served.live_settings["pace"]) == (3, 0.1)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(SITE, "limits", Limits(max_neurons=1000))
    assert usable(experiments) == experiments
    assert "--max-neurons" in capsys.readouterr().err


def test_a_lecturer_hears_at_the_start_of_an_experiment_that_cannot_run(capsys):
    class Stopped(sp.gallery.Bump):
        live_settings = {"pace": 0}  # noqa: RUF012

    class Hiding(sp.gallery.Bump):
        def in_use(self):
            return 1 / 0

    class Failing(sp.gallery.Bump):
        def network(self):
            return [][0]

    with pytest.raises(ValueError, match=r"In Stopped\.live_settings, pace must be"):
        usable({"a": Stopped()})
    assert list(usable({"a": Hiding(), "b": Failing()})) == ["b"]
    told = capsys.readouterr().err
    assert re.search(r"a cannot be served: .*line \d+: ZeroDivisionError", told)
    assert re.search(r"b will be refused .*line \d+: IndexError", told)


def undo(visited):
    visited.page._take(Workbench.undone)
    return visited.settle().page.values


def test_a_replay_comes_and_goes_with_the_step_that_calls_for_it(visit):
    visited = visit("build")
    visited.page._take(Workbench.adding_input)
    assert not visited.settle().page.values["replay"]
    assert (replay := visited.change(course="Steps").page.values["replay"])
    assert not visited.change(start="winner-take-all").page.values["replay"]
    assert undo(visited)["replay"] == replay
    assert not undo(visited)["replay"]


@pytest.mark.parametrize("start", ["Decision", "SynfireChain", "StdpWindow"])
def test_an_edit_without_set_times_keeps_the_replay_of_a_gallery_circuit(visit, start):
    visited = visit("build", start=start)
    replay = visited.page.values["replay"]
    visited.page._take(Workbench.adding_group, "Poisson source")
    assert "circuit=" in visited.settle().page.query()
    assert visited.page.values["replay"] == replay


def test_values_that_come_with_a_pause_are_undone_one_by_one(visit):
    visited = visit("build").change(neuron_E_drive=20.0)
    visited.page._turned_at -= 4
    assert undo(visited.change(neuron_E_drive=25.0))["neuron_E_drive"] == 20
    assert undo(visited)["neuron_E_drive"] == 18


def test_the_voltage_plot_names_the_group_of_each_neuron(visit):
    page = visit("build").run(0.1)
    neurons, title = page.frame.tables["traced"]["neuron"], page.text("voltage.title")
    assert re.findall(r"(\d+) in (\w)", title) == [(str(j), "EI"[j >= 200]) for j in neurons]
