"""Edit each value of a saved network in turn, and load and run the result: edits.py FILE [SHARE]

It prints each edit before it tries it, so a crash or a hang names its cause. With a SHARE below 1,
a seeded sample of the odd values is tried in each field. It ends with an assertion's error if an
edited file is neither refused nor runs as a network can.
"""

import copy
import faulthandler
import io
import json
import sys
from collections import Counter

import numpy as np

from sparseprop_viz.network import load_from
from sparseprop_viz.simulation.recipe import Recipe

NUMBERS = [-1, 0, 1, 3, 1e-300, 0.5, 1e9, 2**62, 1e300, -1e300, np.inf, -np.inf, np.nan]
OTHERS = [None, True, "text", [], {}]
# The errors with which a run rightly stops, as when an edit gives equations a time constant of 0.
CAUSES = ["run away", "A voltage fell", "Look for a division by 0", "too stiff to go on"]
TIMES = ["-1", "0", "1/0", "1/7", "1000", "1" + "0" * 400]


def places_in(value, path=()):
    """Yield the path of every value in the JSON, other than the arrays that it names."""
    if isinstance(value, dict | list) and "array" not in value:
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places_in(value[key], (*path, key))


def edits_of(arrays, chosen):
    """Yield a description of each edit, and the arrays that it replaces."""
    contents = json.loads(arrays["contents"].tobytes())
    for path in places_in(contents):
        old = contents
        for key in path:
            old = old[key]
        near = [old * 2, old / 2, old + 1, old - 1] if type(old) in (int, float) else []
        odd = [*near, *NUMBERS] if near else TIMES if path[-1] == "time" else []
        for value in chosen([*odd, *OTHERS, ...]):
            holder = edited = copy.deepcopy(contents)
            for key in path[:-1]:
                holder = holder[key]
            if value is ...:
                del holder[path[-1]]
            else:
                holder[path[-1]] = value
            text = json.dumps(edited).encode()
            yield f"{path} = {value}", {"contents": np.frombuffer(text, np.uint8)}
    for name, array in arrays.items():
        if name not in ("contents", "format"):
            for label, edited in chosen(list(edited_arrays(array))):
                yield f"{name}{label}", {name: edited}


def edited_arrays(array):
    yield " cut", array[:-1] if array.ndim else array[None]
    yield " as float32", np.zeros_like(array, np.float32)
    columns = array.shape[1] if array.ndim == 2 and array.shape[1] <= 9 else 1
    places = {*range(columns), array.size // 2, array.size - 1}
    for place in sorted(places) if array.size else ():
        with np.errstate(all="ignore"):
            for value in [array.flat[place] * 2, array.flat[place] + 1, *NUMBERS]:
                edited = array.copy()
                edited.flat[place] = np.array(value).astype(array.dtype)
                yield f"[{place}] = {value}", edited


def outcome_of(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    file.seek(0)
    try:
        net = load_from(file, "edited.npz")[0]
    except ValueError as error:
        message = str(error)
    else:
        return outcome_of_running(net)
    assert message.startswith("edited.npz "), message
    return "refused"


def outcome_of_running(net):
    try:
        for _ in range(2):
            start = net.time
            spikes = net.advance(seconds=0.03, spikes=300, wall_seconds=0.1)
            assert 0 <= start <= net.time <= (start + 0.03) * (1 + 1e-12)
            assert np.all(np.diff([start, *spikes.times, net.time]) >= 0), spikes.times
            assert np.all((spikes.neurons >= 0) & (spikes.neurons < net.n))
            assert np.isnan(net.voltages).sum() == len(Recipe.of(net).source_neurons())
            assert not np.isnan(net.traces.voltages).any()
            assert not np.isnan(net.traces.currents).any()
            net.engine = "heap" if net.engine != "heap" else "auto"
    except (ValueError, MemoryError) as error:
        if not any(cause in str(error) for cause in CAUSES):
            raise
        return "stopped"
    return "ran"


if __name__ == "__main__":
    saved, share = dict(np.load(sys.argv[1])), float([*sys.argv, 1][2])
    rng, outcomes = np.random.default_rng(0), Counter()

    def sample(values):
        return [
            values[j] for j in rng.permutation(len(values))[: int(np.ceil(share * len(values)))]
        ]

    assert outcome_of(saved) == "ran"
    for description, replaced in edits_of(saved, sample):
        print(description, flush=True)
        faulthandler.dump_traceback_later(100, exit=True)  # Long enough to compile a kernel.
        outcomes[outcome_of(saved | replaced)] += 1
    print(json.dumps(outcomes))
