"""Flags that derive from parameter declarations."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

from ..checks.parameters import Choice, Setting
from ..experiments.setting_text import as_text, parse


def add_flags(
    parser: argparse.ArgumentParser, title: str, settings: Mapping[str, Setting], defaults: Any
) -> None:
    # Without this, argparse takes -1e-3 for a flag.
    parser._negative_number_matcher = re.compile(r"^-\.?\d")
    group = parser.add_argument_group(title)
    for name, setting in settings.items():

        def convert(text: str, name: str = name, setting: Setting = setting) -> Any:
            try:
                return parse(name, setting, text)
            except (TypeError, ValueError) as error:
                raise argparse.ArgumentTypeError(str(error)) from None

        notes = [getattr(setting, "unit", ""), as_text(defaults.get(name))]
        note = "; ".join(filter(None, [notes[0], notes[1] and f"default {notes[1]}"]))
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=convert,
            default=argparse.SUPPRESS,
            metavar="|".join(setting.objects) if isinstance(setting, Choice) else "X",
            help=f"{setting.doc} {f'({note})' if note else ''}".replace("%", "%%"),
        )


def given(options: argparse.Namespace, settings: Mapping[str, Setting]) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if name in settings}
