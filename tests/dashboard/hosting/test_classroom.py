"""The secret reaches nobody but the class."""

import json
import re
import socket
from functools import partial
from http.cookies import SimpleCookie
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from bokeh.util.token import get_token_payload
from serving import HANDSHAKE, dashboard, free_port, request

from sparseprop_viz.dashboard.hosting import classroom

HUB = "https://hub.example.org"


@pytest.fixture(scope="module")
def behind_a_hub():
    """The test plays the proxy, on loopback."""
    port = free_port()
    flags = "--classroom", "--host", "127.0.0.1", "--port", port
    with dashboard(*flags, "--public-url", f"{HUB}/user/a/proxy/5006/") as server:
        get, query = partial(request, server, port=port), urlsplit(server.url).query
        page = get(f"/algorithm?{query}", Cookie="hub-login=private", Authorization="token private")
        (cookie,) = SimpleCookie(page.getheader("Set-Cookie")).values()
        yield SimpleNamespace(get=get, port=port, cookie=cookie, page=page.read().decode())


def token_in(page):
    return re.search(r'"token":\s*"([^"]+)"', page)[1]


def test_the_cookie_is_for_this_servers_path_and_only_over_tls(behind_a_hub):
    cookie = behind_a_hub.cookie
    assert (cookie["path"], cookie["secure"], cookie["httponly"]) == (
        "/user/a/proxy/5006/",
        True,
        True,
    )


def test_no_cookie_or_secret_is_copied_into_a_page(behind_a_hub):
    cookie = behind_a_hub.cookie
    again = behind_a_hub.get("/algorithm", Cookie=f"hub-login=private; {cookie.key}={cookie.value}")
    for page in (behind_a_hub.page, again.read().decode()):
        readable = page + json.dumps(get_token_payload(token_in(page)), default=str)
        assert "private" not in readable
        assert cookie.value not in readable


@pytest.mark.parametrize(
    ("origin", "host", "status"),
    [
        (HUB, "127.0.0.1:5006", 101),
        (HUB, "hub.example.org", 101),
        ("http://lecturer.local:5006", "lecturer.local:5006", 101),
        (f"{HUB}:8443", "hub.example.org", 403),
        ("http://hub.example.org", "hub.example.org", 403),
        ("http://lecturer.local:8888", "lecturer.local:5006", 403),
        ("http://lecturer.local", "lecturer.local:5006", 403),
        ("null", "lecturer.local:5006", 403),
    ],
)
def test_only_the_pages_own_origin_opens_a_websocket(behind_a_hub, origin, host, status):
    cookie, protocol = behind_a_hub.cookie, f"bokeh, {token_in(behind_a_hub.page)}"
    headers = HANDSHAKE | {"Sec-WebSocket-Protocol": protocol, "Origin": origin, "Host": host}
    answer = behind_a_hub.get("/algorithm/ws", Cookie=f"{cookie.key}={cookie.value}", **headers)
    assert answer.status == status


@pytest.mark.parametrize(
    ("default", "first"),
    [
        ("192.168.178.20", "192.168.178.20"),
        ("172.20.0.5", "172.20.0.5"),
        ("10.8.0.2", "172.20.0.5"),
    ],
)
def test_the_link_names_the_adapter_of_the_default_route_unless_that_is_a_vpn(
    default, first, monkeypatch
):
    adapters = {
        "lo": "127.0.0.1",
        "tun0": "10.8.0.2",
        "docker0": "172.17.0.1",
        "Ethernet 2": "172.20.0.5",
        "Wi-Fi": "192.168.178.20",
    }
    addresses = {
        k: [SimpleNamespace(family=socket.AF_INET, address=v)] for k, v in adapters.items()
    }
    monkeypatch.setattr("psutil.net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        "psutil.net_if_stats", lambda: dict.fromkeys(adapters, SimpleNamespace(isup=True))
    )
    monkeypatch.setattr("socket.socket.connect", lambda *_: None)
    monkeypatch.setattr("socket.socket.getsockname", lambda _: (default, 1))
    found = classroom.local_addresses()
    assert (found[0], len(found)) == (first, 4)


def test_a_key_file_is_made_for_its_owner_alone_and_is_never_overwritten(tmp_path):
    secret = classroom.kept_secret(path := tmp_path / "key")
    assert (classroom.kept_secret(path), path.stat().st_mode & 0o077) == (secret, 0)
    path.write_text(f" {secret}\r\n", encoding="utf-8-sig")
    assert classroom.kept_secret(path) == secret
    for text in ("", "short", "import sparseprop_viz as sp\n", "ä" * 30):
        path.write_text(text, encoding="utf-8")
        with pytest.raises(ValueError, match="must hold a key"):
            classroom.kept_secret(path)
        assert path.read_text(encoding="utf-8") == text
