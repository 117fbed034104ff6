"""What every page offers. Each page's own test checks it, since opening a page is slow."""

import csv
import io

import sparseprop_viz as sp
from sparseprop_viz.dashboard.pages import PAGES

IS_PAINTED = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
OWN_PLOT = """() => (window.Bokeh?.documents ?? []).flatMap((each) => [...each.all_models])
    .flatMap((model) => [...(model.data?.["spikes in the window"] ?? [])])"""
IS_IN_VIEW = """(element) => {
    const {left, right, top, bottom} = element.getBoundingClientRect()
    const within = (node) => node && (node === element || within(node.parentNode ?? node.host))
    const on_top = (y) => {
        const at = (root) => root?.elementFromPoint((left + right) / 2, y)
        let found = at(document), inner
        while ((inner = at(found?.shadowRoot)) && inner !== found) found = inner
        return within(found)
    }
    return left >= 0 && right <= innerWidth && on_top(top + 6) && on_top(bottom - 6)
}"""
CUT_TITLES = """() => [...Bokeh.index.query((view) => view.model.type === "Title")]
    .filter(({_rect: box, parent: plot, layout}) => {
        if (!box || !plot.el.offsetWidth) return false
        const left = box.sx - box.anchor.x * box.width
        return left < 0 || left + box.width > plot.el.offsetWidth || box.height > layout.bbox.height
    })
    .map((view) => view.model.text)"""


def check_page_tools(tab, a_control):
    """Check a page's navigation, legends and tools. Its help must mention `a_control`."""
    links = tab.page.locator("nav a").all_inner_texts()
    assert links == [page.title for page in PAGES.values()]
    for sample in tab.page.locator(".bk-Legend canvas").all():
        assert sample.evaluate(IS_PAINTED)
    assert a_control in tab.dialog("Help")
    assert tab.dialog("Link") == tab.page.evaluate("location.href")
    scope = {}
    exec(tab.dialog("Python"), scope)
    assert isinstance(scope["net"], sp.Network)
    assert len(rows_of_csv(tab)) >= 3
    picture = tab.download("PNG")
    assert picture.startswith(b"\x89PNG")
    assert len(picture) > 20_000
    for is_shown in (False, True):
        tab.page.get_by_title("Hide or show the controls").click()
        assert tab.page.locator(".sidebar").is_visible() == is_shown
    check_on_a_phone(tab)


def rows_of_csv(tab):
    """Download the CSV, and return the rows of each plot."""
    plots = {}
    for row in csv.DictReader(io.StringIO(tab.download("CSV").decode())):
        plots.setdefault(row["plot"], []).append(row)
    return plots


def check_on_a_phone(tab):
    """Check that a phone shows a plot, a button, a slider, all links and tools, and each title."""
    size = tab.page.viewport_size
    for width, height in ((768, 1024), (390, 844)):
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.until(lambda: tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth"))
    find = tab.page.locator
    wanted = [
        find(".main").locator("svg[role=group], .bk-Canvas:visible").first,
        find(".sidebar button").first,
        find("input[type=range]:visible").first,
    ]
    for each in [*wanted, *find("nav a").all(), *find(".header button:visible").all()]:
        tab.until(lambda each=each: each.evaluate(IS_IN_VIEW))
    assert find(".bk-Canvas:visible").first.bounding_box()["width"] > 300
    tab.until(lambda: not tab.page.evaluate(CUT_TITLES))
    tab.page.set_viewport_size(size)
