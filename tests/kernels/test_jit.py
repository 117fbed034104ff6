import os
import subprocess
import sys
from typing import NamedTuple

import numba

from sparseprop_viz.kernels import jit


class Foreign(NamedTuple):
    release: int  # Also the name of a kernel's method.


def test_methods_do_not_hide_the_fields_of_other_peoples_tuples():
    assert numba.njit(lambda value: value.release + 1)(Foreign(1)) == 2


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    assert jit.kernel(lambda x: x + 1)(1) == 2


SCRIPT = """
import numpy as np
import sparseprop_viz as sp
from sparseprop_viz.kernels.jit import awaits_caching
from sparseprop_viz.kernels.loop import run
from sparseprop_viz.kernels.wiring import measure_rows
from sparseprop_viz.model.synapses.base import graph_of

print(awaits_caching(measure_rows))
wiring = graph_of(sp.Edges(pre=[0], post=[1], weight=[1.0], n=2)).wiring()
measure_rows(wiring, np.zeros(2, np.int64))
print(awaits_caching(measure_rows), awaits_caching(run))
"""


def test_a_kernel_awaits_caching_until_it_has_been_compiled(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert output.split() == ["True", "False", "True"]
