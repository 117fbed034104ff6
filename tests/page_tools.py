"""What every page offers. Each page's own test checks it, since opening a page is slow."""

import csv
import io

IS_PAINTED = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"


def check_page_tools(tab, a_control):
    links = tab.page.locator("nav a").all_inner_texts()
    assert links == ["Live network", "Algorithm", "Accuracy", "Scaling", "Learning"]
    for sample in tab.page.locator(".bk-Legend canvas").all():
        assert sample.evaluate(IS_PAINTED)
    assert a_control in tab.dialog("Help")
    assert tab.dialog("Link") == tab.page.evaluate("location.href")
    scope = {}
    exec(tab.dialog("Python"), scope)
    assert scope["net"].n > 1
    rows = list(csv.DictReader(io.StringIO(tab.download("CSV").decode())))
    assert len({row["plot"] for row in rows}) >= 3
    picture = tab.download("PNG")
    assert picture.startswith(b"\x89PNG")
    assert len(picture) > 20_000
    size = tab.page.viewport_size
    tab.page.set_viewport_size({"width": 768, "height": 1024})
    tab.until(lambda: tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth"))
    tab.page.set_viewport_size(size)
