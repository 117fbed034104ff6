"""A server on the local network, for those who have its secret link."""

import hmac
import secrets
import socket
from typing import Any

import psutil
from bokeh.server.auth_provider import AuthProvider
from tornado.web import Finish


class SecretLink(AuthProvider):
    """Lets in requests that carry the secret: in the link at first, and then in a cookie."""

    def __init__(self) -> None:
        self.secret = secrets.token_urlsafe(16)
        self._cookie = f"sparseprop-{secrets.token_hex(4)}"  # Cookies do not tell ports apart.
        super().__init__()

    @property
    def get_user_async(self) -> Any:
        # Unlike `get_user`, this is also asked before a websocket's handshake.
        return self._admit

    @property
    def login_url(self) -> str:
        return "/"

    async def _admit(self, handler: Any) -> str:
        if self._matches(handler.get_cookie(self._cookie, "")):
            return "student"
        if self._matches(handler.get_query_argument("key", "")):
            handler.set_cookie(self._cookie, self.secret, httponly=True, samesite="Lax")
            return "student"
        handler.set_status(403)
        handler.set_header("Content-Type", "text/plain; charset=utf-8")
        raise Finish("This classroom is open only through its link. Ask your lecturer for it.\n")

    def _matches(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), self.secret.encode())


def local_addresses() -> list[str]:
    """This machine's IPv4 addresses on networks that are up, the likeliest for a class first."""
    states = psutil.net_if_stats()
    found = [
        (
            name.startswith(("docker", "br-", "veth", "vir", "tun", "utun", "vEthernet")),
            entry.address,
        )
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET
        and getattr(states.get(name), "isup", False)
        and not entry.address.startswith(("127.", "169.254."))
    ]
    return [address for _, address in sorted(found)] or ["127.0.0.1"]
