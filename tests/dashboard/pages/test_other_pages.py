import pytest
from page_tools import check_page_tools

pytestmark = pytest.mark.browser


def test_the_accuracy_page_shows_what_parts_twins_and_what_does_not(server, tab):
    tab.open(server.url + "accuracy")
    tab.until(lambda: tab.number("Same order for all # spikes") > 3000)
    assert tab.number("up to # s") < 1e-13
    assert max(tab.column("curves", "difference")) < 1e-14
    check_page_tools(tab, "Neuron model")
    tab.type("degree", 3)
    tab.readout("parted at spike")
    assert max(tab.column("curves", "difference")) > 1e-5
    tab.slide("pieces", "End")
    tab.until(lambda: max(tab.column("curves", "difference")) < 1e-8)
    tab.type("pieces", "auto")
    tab.type("degree", 12)
    tab.until(lambda: max(tab.column("curves", "difference")) < 1e-14)
    tab.readout("Same order")
    tab.choose("model", "QIF")
    tab.link_has("model=qif")
    tab.readout("parted at spike")
    assert max(tab.column("curves", "difference")) < 1e-14
    tab.choose("model", "EIF")
    tab.until(lambda: "a finer one is the reference" in tab.get("curve.title", "text"))
    tab.choose("method", "Lookup")
    tab.type("points", 16)
    tab.until(lambda: max(tab.column("curves", "difference")) > 1e-4)
    before = tab.column("curves", "reference")
    tab.slide("j0", "ArrowRight")
    tab.until(lambda: tab.column("curves", "reference") != before)
    tab.press("Pause")
    tab.press("Reset")
    tab.readout("all 0 spikes")


def test_the_algorithm_page_steps_forward_and_back(server, tab):
    def current_line():
        return tab.page.locator("[aria-current=step]").inner_text()

    tab.open(server.url + "algorithm")
    tab.press("Pause")
    tab.press("Reset")
    tab.readout("Spike 0 ")
    start = tab.column("array", "neuron")
    tab.press("Line ›")
    tab.until(lambda: "top of the heap" in current_line())
    assert f"Neuron {start[0]} is on top" in tab.get("code", "text")
    tab.press("Spike »")
    tab.until(lambda: "sift j" in current_line())
    assert tab.column("array", "neuron") != start
    assert len(tab.column("pulses", "before")) == 3
    tab.press("‹ Line")
    tab.until(lambda: "sift i" in current_line())
    tab.press("« Spike")
    tab.readout("Spike 0 ")
    assert tab.column("array", "neuron") == start

    check_page_tools(tab, "Neuron model")
    for name in ("n", "k", "j0", "drive", "speed"):
        tab.slide(name, "End")
        tab.link_has(f"{name}=")
    tab.slide("rebase", "Home")
    tab.choose("model", "QIF")
    tab.link_has("model=qif")
    tab.press("Run")
    tab.readout("Spike 2 ")
    assert len(tab.column("tree", "neuron")) == 31
    tab.type("n", 32)
    tab.alert("n must be a whole number from 2 to 31")


def test_the_scaling_page_measures_extrapolates_and_stops(server, tab):
    tab.open(server.url + "scaling?budget=300")
    tab.readout("Measuring")
    tab.press("Stop")
    tab.readout("Stopped")
    tab.type("budget", 1)
    tab.readout("Done")
    for engine in ("conventional", "heap", "horizon"):
        measured = tab.column(f"{engine} measured", "n")
        assert measured[0] == 1000
        assert measured + tab.column(f"{engine} extrapolated", "n") == [10**p for p in range(3, 10)]
    check_page_tools(tab, "Time budget")
    costs = tab.column("heap measured", "seconds_per_spike")
    tab.press("Measure")  # It may be over between two frames, so look for new costs.
    tab.until(lambda: tab.column("heap measured", "seconds_per_spike") not in ([], costs))
    tab.slide("k", "End")
    tab.choose("model", "QIF")
    tab.until(lambda: tab.column("horizon measured", "n")[:1] == [10_000])


def test_the_learning_page_trains_both_networks_and_answers_a_click(server, tab):
    tab.open(server.url + "learning?epochs=4")
    tab.readout("Done")
    assert tab.number("#% of unseen") > 85
    assert tab.number("off by # ms") < tab.column("misses", "error")[0] / 10
    assert set(tab.column("map", "answer")) == {0, 1, 2}
    assert "“dot” fires first" in tab.get("answer.title", "text")
    tab.page.mouse.click(540, 400)
    tab.until(lambda: "“yin” fires first" in tab.get("answer.title", "text"))
    tab.link_has("y=0.")
    assert "Done" in tab.get("readout", "text")
    tab.press("Pause")
    tab.press("Reset")
    tab.readout("epoch 0.0 of 4")
    for name in ("hidden", "learning_rate", "epochs", "x", "y"):
        tab.slide(name, "Home")
        tab.link_has(f"{name}=")
    tab.type("seed", 2)
    tab.link_has("seed=2")
    tab.until(lambda: len(tab.column("hidden", "time")) == 1)
    check_page_tools(tab, "Hidden neurons")
    tab.type("hidden", 201)
    tab.alert("hidden must be a whole number from 1 to 200")


def test_qif_twins_part_and_lif_twins_forget_a_nudge_but_not_a_spike(server, tab):
    tab.open(server.url + "chaos")
    tab.readout("have parted")
    tab.until(lambda: max(tab.column("leading", "time")) > 5)
    assert 16 < tab.number("largest exponent # ±") < 24
    assert len(tab.column("exponents", "exponent")) == 400
    tab.choose("model", "LIF")
    tab.readout("have forgotten it .* largest exponent −")
    tab.choose("difference", "One spike")
    tab.readout("have parted .* largest exponent −")
    check_page_tools(tab, "Coupling j0")
