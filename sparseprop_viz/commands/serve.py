"""Open the dashboard in a browser."""

import argparse
import gc
from pathlib import Path

from ..checks.values import whole_number
from ..dashboard.hosting.compiling import compile_in_background
from ..dashboard.hosting.limits import CLASSROOM_LIMITS, LIMIT_SETTINGS, Limits
from ..experiments.loading import experiments_in
from .flags import add_flags, flag_values


def add_arguments(parser: argparse.ArgumentParser, arguments: list[str]) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="experiments (.py) or a saved network (.npz), to put at /",
    )
    parser.add_argument("--port", type=int, default=5006, help="default 5006; 0 takes a free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")
    parser.add_argument(
        "--classroom",
        action="store_true",
        help="serve the local network, to those who have the printed link",
    )
    parser.add_argument("--host", help="with --classroom: the address to listen on (default all)")
    parser.add_argument(
        "--key-file",
        type=Path,
        metavar="FILE",
        help="with --classroom: keep the link's secret here, so that a restart does not change it",
    )
    parser.add_argument(
        "--public-url", metavar="URL", help="the address of a reverse proxy in front of this server"
    )
    add_flags(
        parser, "limits (the defaults apply with --classroom)", LIMIT_SETTINGS, CLASSROOM_LIMITS
    )


def execute(options: argparse.Namespace) -> int:
    if options.host and not options.classroom:
        raise ValueError("--host needs --classroom, which guards the server with a secret link")
    if options.key_file and not options.classroom:
        raise ValueError("--key-file needs --classroom, as only a classroom's link has a secret")
    port = whole_number("--port", options.port, 0, 65535)
    limits = (CLASSROOM_LIMITS if options.classroom else {}) | flag_values(options)

    compile_in_background()
    experiments = experiments_in(options.file) if options.file else {}
    gc.disable()  # Importing makes objects that live on.
    try:
        from ..dashboard.server import serve
    finally:
        gc.freeze()  # Bokeh collects garbage whenever a viewer leaves. It can skip the libraries.
        gc.enable()

    serve(
        port=port,
        open_browser=not options.no_browser,
        classroom=options.classroom,
        host=options.host,
        public_url=options.public_url,
        key_file=options.key_file,
        limits=Limits(**limits),
        experiments=experiments,
    )
    return 0
