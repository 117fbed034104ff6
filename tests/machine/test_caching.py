import threading
from pathlib import Path

import sparseprop_viz as sp
from sparseprop_viz.machine.caching import cached_property


def test_a_cached_property_that_waits_does_not_hold_up_that_of_another_object():
    inside, done = threading.Event(), threading.Event()

    class Work:
        @cached_property
        def result(self):
            if inside.is_set():
                return done.set()
            inside.set()
            return done.wait(20)

    first = Work()
    (thread := threading.Thread(target=lambda: first.result)).start()
    inside.wait()
    assert Work().result is None
    thread.join()
    assert first.result is True


def test_the_package_uses_no_cached_property_with_a_lock():
    lines = {
        (path.name, line.strip())
        for path in Path(sp.__file__).parent.rglob("*.py")
        for line in path.read_text(encoding="utf-8").splitlines()
    }
    users = {name for name, line in lines if "functools" in line and "cached_property" in line}
    assert users == {"caching.py"}
