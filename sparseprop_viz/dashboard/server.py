"""The server behind `sparseprop-viz serve`."""

import errno
import gc
import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import segno
from bokeh.settings import settings
from panel.io.server import get_server
from threadpoolctl import threadpool_limits
from tornado.ioloop import PeriodicCallback
from tornado.websocket import WebSocketClosedError

from .hosting.allocator import return_free_memory, share_one_pool
from .hosting.bokeh_defaults import skip_repeated_work
from .hosting.classroom import SecretLink, local_addresses
from .hosting.limits import Limits
from .hosting.opening import PageApplication
from .hosting.site import SITE
from .pages import PAGES
from .pages.experiments import ServedPage, usable
from .shell import show
from .streaming.frame_socket import ROUTE, FrameSocket

_LOOPBACK = "127.0.0.1"
_SESSIONS = {
    "unused_session_lifetime_milliseconds": 30_000,  # Time for a lost connection to return.
    "check_unused_sessions_milliseconds": 2000,
    "websocket_max_message_size": 2**20,
    # A page that rejoins its session is handed that session's first token again.
    "session_token_expiration": 365 * 24 * 3600,
    # Bokeh would copy all of them into the page, where a script can read them.
    "include_cookies": [],
    "include_headers": [],
}


def serve(
    *,
    port: int,
    open_browser: bool,
    classroom: bool,
    host: str | None,
    public_url: str | None,
    key_file: Path | None,
    limits: Limits,
    experiments: Mapping[str, Any],
) -> None:
    """Serve all pages until Ctrl-C. The arguments are the flags of `sparseprop-viz serve`."""
    if public_url and not (
        urlsplit(public_url).scheme in ("http", "https") and urlsplit(public_url).netloc
    ):
        raise ValueError(f"--public-url must begin with http:// or https://, not {public_url!r}")
    SITE.limits, SITE.has_frame_socket, SITE.is_classroom = limits, True, classroom
    SITE.experiments, home = usable(experiments), ServedPage.route if experiments else "live"
    SITE.routes = {home: "./"} | {route: route for route in PAGES if route != home}
    address = (host or "0.0.0.0") if classroom else _LOOPBACK
    for logger in ("asyncio", "bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(logger).addFilter(_is_worth_logging)
    skip_repeated_work()
    settings.perform_document_validation.set_value(False)  # It would check each viewer's copy.
    guard = SecretLink(public_url, key_file) if classroom else None
    server = _listen(address, port or _free_port(address), guard, public_url)

    names = local_addresses() if address == "0.0.0.0" else [address if classroom else "localhost"]
    bases = [f"http://{f'[{name}]' if ':' in name else name}:{server.port}" for name in names]
    query = f"?key={guard.secret}" if guard else ""
    links = [f"{base.rstrip('/')}/{query}" for base in ([public_url] if public_url else bases)]
    _announce(links, classroom)

    if open_browser:
        threading.Thread(target=webbrowser.open, args=links[:1], daemon=True).start()
    _run_until_signal(server)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Return False for the log message about a tab that closed while a frame was on its way."""
    error = record.exc_info[1] if record.exc_info else None
    return not (
        isinstance(error, WebSocketClosedError) or "connection was closed" in record.getMessage()
    )


def _listen(address: str, port: int, guard: SecretLink | None, public_url: str | None) -> Any:
    """Return a Bokeh server for all pages, which is bound to the port but not yet started."""
    classes = {"": ServedPage if SITE.experiments else PAGES["live"], **PAGES}
    pages: dict[str, Any] = {
        f"/{path}": PageApplication(partial(show, cls.route), f"{cls.title} · SparseProp")
        for path, cls in classes.items()
    }
    origins = [f"localhost:{port}", f"{_LOOPBACK}:{port}"]
    if public_url:
        url = urlsplit(public_url)
        origins.append(f"{url.hostname}:{url.port or (443 if url.scheme == 'https' else 80)}")
        origins.append(url.netloc)
    # A class reaches the server under names that it cannot know. There, the guard compares
    # each request's origin with the name that it asks for.
    logging.getLogger("bokeh.server.util").setLevel(logging.ERROR)
    options: dict[str, Any] = _SESSIONS | ({"auth_provider": guard} if guard else {})
    try:
        return get_server(
            pages,
            port=port,
            address=address,
            websocket_origin=["*"] if guard else origins,
            extra_patterns=[(ROUTE, FrameSocket)],
            **options,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise OSError(f"port {port} is taken. Choose another with --port.") from None
        raise OSError(f"cannot listen on {address}, port {port}: {error.strerror}") from None


def _free_port(address: str) -> int:
    """Return an unused port. It is needed before the server starts, for the allowed origins."""
    with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        probe.bind((address, 0))
        return int(probe.getsockname()[1])


def _announce(links: list[str], classroom: bool) -> None:
    """Print the server's links, and for a classroom a QR code of the first."""
    if classroom:
        print(f"Join link: {links[0]}")
        segno.make(links[0], error="l").terminal(compact=sys.stdout.encoding.lower() == "utf-8")
        for link in links[1:]:
            print(f"On another of this machine's networks: {link}")
    else:
        print(f"The dashboard is at {links[0]}")
    print("Ctrl-C stops it.", flush=True)


def _tidy_up() -> None:
    """Free unused memory, but only while there is no viewer who would notice the pause."""
    if not SITE.viewers():
        gc.collect()
        return_free_memory()


def _run_until_signal(server: Any) -> None:
    def stop(*_: Any) -> None:
        # Nothing is unsaved, and a compiler in another thread would hold up a tidy exit.
        sys.stdout.flush()
        os._exit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    gc.set_threshold(20_000)  # Building a page and compiling both make objects that live on.
    share_one_pool()
    # The viewers share the cores. Idle threads of numpy's and SciPy's BLAS would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)
    server.start()
    PeriodicCallback(_tidy_up, 2000).start()
    server.io_loop.start()
