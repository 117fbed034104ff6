"""A server on the local network, for those who have its secret link."""

import codecs
import hashlib
import hmac
import os
import re
import secrets
import socket
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil
from bokeh.server.auth_provider import AuthProvider
from tornado.web import Finish

_TUNNEL = re.compile(r"^(u?tun|tap|wg|ppp|zt)|vpn|tailscale|wireguard", re.IGNORECASE)
_VIRTUAL = re.compile(r"docker|br-|bridge|veth|vir|vbox|vmnet|vmware", re.IGNORECASE)
_SECRET = re.compile(rb"[\w-]{22,200}")
_REFUSAL = """<!DOCTYPE html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1.0">
<title>SparseProp</title>
<body style="max-width: 32em; margin: 15vh auto; padding: 0 1em; font: 18px/1.5 sans-serif">
<h1>Ask your lecturer for the link</h1>
<p>This classroom is open only through its link. If you had joined before, the server has restarted,
and its link has changed.</p>
<p>Once you have opened that link in another tab, reload this page. It keeps its settings.</p>
</body>
</html>
"""


def kept_secret(path: Path) -> str:
    """Return the secret in a file. If there is no such file, make it, for its owner alone."""
    with suppress(FileExistsError), open(path, "xb", opener=partial(os.open, mode=0o600)) as new:
        new.write(f"{secrets.token_urlsafe(16)}\n".encode())
    with path.open("rb") as file:
        secret = file.read(1000).removeprefix(codecs.BOM_UTF8).strip()
    if not _SECRET.fullmatch(secret):
        raise ValueError(
            f"{path} must hold a key of 22 to 200 letters, digits, - or _, and nothing else. "
            "To get a new one, name a file that does not exist yet"
        )
    return secret.decode()


class SecretLink(AuthProvider):
    """Lets in requests that carry the secret: in the link at first, and then in a cookie."""

    def __init__(self, public_url: str | None, key_file: Path | None = None) -> None:
        self._public = urlsplit(public_url or "")
        self.secret = kept_secret(key_file) if key_file else secrets.token_urlsafe(16)
        # Cookies do not tell ports apart, so each secret needs a name of its own.
        self._cookie = f"sparseprop-{hashlib.sha256(self.secret.encode()).hexdigest()[:8]}"
        super().__init__()

    @property
    def get_user_async(self) -> Any:
        # Unlike `get_user`, this is also asked before a websocket's handshake.
        return self._admit

    @property
    def login_url(self) -> str:
        return "/"

    async def _admit(self, handler: Any) -> str:
        """Return a user name for a request with the secret, and answer any other with 403."""
        request, key = handler.request, handler.get_query_argument("key", "")
        request.arguments.pop("key", None)  # Bokeh would copy it into the page.
        if self._is_own_origin(request):
            if self._matches(handler.get_cookie(self._cookie, "")):
                return "student"
            if self._matches(key):
                self._set_cookie(handler)
                return "student"
        handler.set_status(403)
        handler.set_header("Content-Type", "text/html; charset=utf-8")
        raise Finish(_REFUSAL)

    def _is_own_origin(self, request: Any) -> bool:
        """Return whether a request comes from one of this server's own pages, or names no origin.

        The cookie does not show that: a browser also sends it for pages on other ports of the host.
        """
        origin = request.headers.get("Origin")
        if origin is None:
            return True
        scheme, _, host = origin.lower().partition("://")
        public = _without_usual_port(self._public.netloc.lower(), self._public.scheme)
        if host == public:
            return scheme == self._public.scheme
        asked_for = request.host, request.headers.get("X-Forwarded-Host", request.host)
        return host in [_without_usual_port(each.lower(), scheme) for each in asked_for]

    def _set_cookie(self, handler: Any) -> None:
        """Store the secret in a cookie that is limited to this server's path.

        Behind a hub, other users' servers share the host, and must not be sent the secret.
        """
        schemes = self._public.scheme, handler.request.headers.get("X-Forwarded-Proto")
        # Without a path, the browser takes the folder of the address as it sees it.
        path = self._public.path.rstrip("/") + "/" if self._public.netloc else None
        secure = {"secure": True} if "https" in schemes else {}
        handler.set_cookie(
            self._cookie, self.secret, path=path, httponly=True, samesite="Lax", **secure
        )

    def _matches(self, text: str) -> bool:
        """Return whether a text is the secret, in a time that does not reveal how much of it is."""
        return hmac.compare_digest(text.encode(errors="replace"), self.secret.encode())


def _without_usual_port(host: str, scheme: str) -> str:
    return host.removesuffix(":443" if scheme == "https" else ":80")


def local_addresses() -> list[str]:
    """Return this machine's IPv4 addresses on active networks, the likeliest for a class first."""
    states, default = psutil.net_if_stats(), _address_of_default_route()
    found = [
        # A VPN may have taken over the default route, but the class is not on it.
        (
            bool(_TUNNEL.search(name)),
            entry.address != default,
            bool(_VIRTUAL.match(name)),
            entry.address,
        )
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET
        and getattr(states.get(name), "isup", False)
        and not entry.address.startswith(("127.", "169.254."))
    ]
    return [address for *_, address in sorted(found)] or ["127.0.0.1"]


def _address_of_default_route() -> str | None:
    """Return this machine's address on its default route, or None if there is no such route.

    Connecting a UDP socket only looks up the route. Nothing is sent.
    """
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))  # Reserved for documentation.
        return str(probe.getsockname()[0])
    return None
