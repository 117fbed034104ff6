"""The flags that describe a network, for the commands that simulate one."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..experiments import blueprint
from ..files.edges.options import Options, for_typing, typed_options
from ..files.edges.reading import read_file
from .flags import add_flags, given

_SETTINGS = {"preset": blueprint.PRESET, **blueprint.SETTINGS}
_ALSO_FOR_READING = ("n", "delay")


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--edges",
        type=Path,
        metavar="FILE",
        help="take the synapses from a list, a matrix or a graph, in any format of Edges.read",
    )
    parser.add_argument(
        "--read",
        nargs="+",
        action="extend",
        metavar="KEY=VALUE",
        help="arguments of Edges.read, such as weight=count inhibitory=AVAL,DD* where=type:S,Sp",
    )
    add_flags(parser, "the network", _SETTINGS, {"preset": "lif", **blueprint.DEFAULTS})


def network_flags(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given."""
    files = {"edges": options.edges and options.edges.name, "read": options.read}
    return given(options, _SETTINGS) | {name: value for name, value in files.items() if value}


def checked_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Reads any file, and says what it holds. Bad settings are refused before anything slow."""
    changes, preset = given(options, blueprint.SETTINGS), getattr(options, "preset", None)
    if options.edges is None:
        if options.read:
            raise ValueError("--read needs --edges")
        settings = blueprint.settings_from(preset or "lif", changes)
    else:
        if changes.get("graph", "file") != "file":
            raise ValueError(f"--edges gives the graph, so --graph {changes['graph']} cannot")
        settings = blueprint.settings_from(preset or "file", changes | _from_file(options, changes))
        changes.pop("n", None)
    blueprint.refuse_unused(changes, settings)
    blueprint.build(settings)
    return settings


def completed(settings: dict[str, Any], quiet: bool) -> dict[str, Any]:
    """With a scale for a file's weights, and the drive for a target rate."""
    if not quiet:
        print("Preparing. The first run compiles, which takes 10 to 30 s.", file=sys.stderr)
    if (scaled := blueprint.scaled(settings))["scale"] != settings["scale"]:
        show(scale=f"{scaled['scale']:g}, at which the weights begin to matter. --scale sets it")
    return blueprint.calibrated(scaled) if scaled["rate"] else scaled


def show(**rows: Any) -> None:
    for name, value in rows.items():
        print(f"{name.replace('_', ' '):12} {value}", flush=True)


def _from_file(options: argparse.Namespace, changes: dict[str, Any]) -> dict[str, Any]:
    shared = {name: changes[name] for name in _ALSO_FOR_READING if name in changes}
    checked = Options.checked(**typed_options(options.read or ()) | shared)
    try:
        reading = read_file(options.edges, checked)
    except ValueError as error:
        raise for_typing(error, "after --read") from None
    show(read=reading.summary)
    return blueprint.settings_of(reading)
