"""Export spikes for other tools: as CSV, as a data frame, and for Neo, pynapple and NWB."""

import io
import uuid
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..naming.names import Names
from .atomic import as_path, replacing
from .cells import csv_cell
from .extras import optional

_ROWS_AT_ONCE = 200_000
_MEANINGS = {
    "spike_times": "The times of the neuron's spikes, in seconds",
    "obs_intervals": "The simulated span of time, in seconds",
    "neuron_name": "The neuron's name",
    "neuron_group": "The name of the neuron's group",
    "is_source": "Whether the neuron is a source, whose spikes are an input",
}


class SpikeList(NamedTuple):
    """The spikes of `n` neurons between `start` and `stop`, as plain arrays."""

    times: Floats
    neurons: Integers
    n: int
    start: float
    stop: float
    names: Names | None


class SpikeRows:
    """Turns batches of spikes into CSV. A time gets the fewest digits that restore it exactly."""

    def __init__(self, names: Names | None) -> None:
        self._labels = names and [f"{j},{csv_cell(name)}" for j, name in enumerate(names)]
        # Without the mark, Excel misreads all but ASCII.
        mark = "" if all(map(str.isascii, names or ())) else "\ufeff"
        self.header = f"{mark}time,neuron{',name' if names else ''}\n".encode()

    def rows(self, times: Floats, neurons: Integers) -> Iterator[bytes]:
        """Yield the encoded rows of these spikes, many at a time."""
        for first in range(0, len(times), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            rows = zip(times[part].tolist(), self._label(neurons[part]), strict=True)
            yield "".join([f"{time!r},{label}\n" for time, label in rows]).encode()

    def silent_rows(self, spikes: SpikeList) -> bytes:
        """Return a row without a time for each neuron that never fired."""
        labels = self._label(np.flatnonzero(np.bincount(spikes.neurons, minlength=spikes.n) == 0))
        return "".join([f",{label}\n" for label in labels]).encode()

    def _label(self, neurons: Any) -> list[Any]:
        return [self._labels[j] for j in neurons.tolist()] if self._labels else neurons.tolist()


def to_csv(spikes: SpikeList, path: Any, silent: bool) -> None:
    """Write a row for each spike and, with `silent`, one for each neuron that never fired."""
    rows = SpikeRows(spikes.names)
    with replacing(as_path(path)) as file:
        file.write(rows.header)
        file.writelines(rows.rows(spikes.times, spikes.neurons))
        if silent:
            file.write(rows.silent_rows(spikes))


def to_frame(spikes: SpikeList) -> Any:
    """Return a data frame with a row for each spike. Its categories include silent neurons."""
    import pandas as pd

    labels = {"neuron": pd.RangeIndex(spikes.n)} | ({"name": spikes.names} if spikes.names else {})
    frame = pd.DataFrame({"time": spikes.times})
    for column, categories in labels.items():
        frame[column] = pd.Categorical.from_codes(spikes.neurons, categories, ordered=True)
    frame.attrs.update(n=spikes.n, start=spikes.start, stop=spikes.stop)
    return frame


def to_neo(spikes: SpikeList) -> list[Any]:
    """Return a `neo.SpikeTrain` for each neuron."""
    neo = optional("neo", "exchange")
    span = {"units": "s", "t_start": spikes.start, "t_stop": spikes.stop}
    return [
        neo.SpikeTrain(times, name=spikes.names[j] if spikes.names else str(j), neuron=j, **span)
        for j, times in enumerate(_trains(spikes))
    ]


def to_pynapple(spikes: SpikeList, groups: Mapping[str, range]) -> Any:
    """Return a `pynapple.TsGroup`, with any names and groups as its metadata."""
    nap = optional("pynapple", "exchange")
    if spikes.stop <= spikes.start:
        raise ValueError("Spikes must span some time to be given to pynapple")
    span = nap.IntervalSet(spikes.start, spikes.stop)
    trains = {j: nap.Ts(times, time_support=span) for j, times in enumerate(_trains(spikes))}
    return nap.TsGroup(trains, time_support=span, metadata=_labels(spikes, groups) or None)


def to_nwb(
    spikes: SpikeList,
    groups: Mapping[str, range],
    sources: tuple[str, ...],
    path: Any,
    description: str,
) -> None:
    """Write an NWB file whose table of units has a row for each neuron."""
    pynwb, h5py = optional("pynwb", "exchange"), optional("h5py", "exchange")
    common, n = optional("hdmf.common", "exchange"), spikes.n
    labels = _labels(spikes, groups)
    lists = {
        "spike_times": (np.concatenate(_trains(spikes)), np.bincount(spikes.neurons, minlength=n)),
        "obs_intervals": (np.tile([spikes.start, spikes.stop], (n, 1)), np.ones(n, np.int64)),
    }
    columns = []
    for name, (values, counts) in lists.items():
        columns.append(common.VectorData(name=name, description=_MEANINGS[name], data=values))
        index = {"data": np.cumsum(counts).astype(np.uint64), "target": columns[-1]}
        columns.append(common.VectorIndex(name=f"{name}_index", **index))
    # NWB's tables keep "name" for themselves.
    more: dict[str, Any] = {f"neuron_{name}": values for name, values in labels.items()}
    more |= {"is_source": [group in sources for group in labels["group"]]} if sources else {}
    for name, values in more.items():
        columns.append(common.VectorData(name=name, description=_MEANINGS[name], data=values))
    contents = pynwb.NWBFile(
        session_description=description,
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.now().astimezone(),
    )
    contents.units = pynwb.misc.Units(
        name="units", id=np.arange(n), columns=columns, description="Simulated neurons"
    )
    image = io.BytesIO()  # HDF5 reads what it has written, which a draft does not allow.
    with h5py.File(image, "w") as hdf, pynwb.NWBHDF5IO(file=hdf, mode="w") as writer:
        writer.write(contents)
    with replacing(as_path(path)) as file:
        file.write(image.getbuffer())


def _trains(spikes: SpikeList) -> list[Floats]:
    """Return the spike times of each neuron."""
    ordered = spikes.times[np.argsort(spikes.neurons, kind="stable")]
    return np.split(ordered, np.cumsum(np.bincount(spikes.neurons, minlength=spikes.n))[:-1])


def _labels(spikes: SpikeList, groups: Mapping[str, range]) -> dict[str, list[str]]:
    """Return each neuron's "name" and "group", where the spikes have them."""
    labels = {"name": list(spikes.names)} if spikes.names else {}
    for name, own in groups.items():
        labels.setdefault("group", [""] * spikes.n)[own.start : own.stop] = [name] * len(own)
    return labels
