"""Who may ask the server for what. Participants get their form; the rest is the planner's."""

import hashlib
import hmac
import ipaddress
import os
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

import flask
import psutil
from werkzeug import Response

from components.server import plain_pages

KEY_VARIABLE, PUBLIC_URL_VARIABLE = "REEFGRID_KEY", "REEFGRID_PUBLIC_URL"
OPEN_BLUEPRINTS = ("join", "health")
FROM_PHONES = "reefgrid.from_phones"  # in the environ of a request to the phones' listener
_COOKIE = "reefgrid_planner"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_VIRTUAL_INTERFACES = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun")


def public_url() -> str:
    return os.environ.get(PUBLIC_URL_VARIABLE, "").rstrip("/")


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _parts(url: str) -> tuple[str, str]:
    """The host's name, and that name with its port."""
    try:
        return urlsplit(url).hostname or "", urlsplit(url).netloc.lower()
    except ValueError:
        return "", ""


def url_of(host: str, port: int) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


@dataclass
class Gate:
    key: str
    host: str = "127.0.0.1"  # where the server listens
    port: int = 8050
    phone_port: int | None = None  # while phones may join a server that is on loopback

    @property
    def always_needs_key(self) -> bool:
        return not is_loopback(self.host) or bool(os.environ.get(KEY_VARIABLE) or public_url())

    @property
    def needs_switch(self) -> bool:
        """Whether phones reach it only through the second listener."""
        return is_loopback(self.host) and not public_url()

    def install(self, server: flask.Flask) -> None:
        server.extensions["gate"] = self
        server.before_request_funcs.setdefault(None, []).insert(0, self._check)
        server.after_request(_with_safe_headers)

    def shared_urls(self) -> list[str]:
        """Where other devices can find the server, the likeliest first. None, on loopback."""
        if public_url():
            return [public_url()]
        if is_loopback(self.host) and not self.phone_port:
            return []
        if self.host not in ("0.0.0.0", "::", "*") and not self.phone_port:
            return [url_of(self.host, self.port)]
        states = psutil.net_if_stats()
        found = [
            (
                name.lower().startswith(_VIRTUAL_INTERFACES),
                own.address.startswith("169.254."),
                own.address,
            )
            for name, addresses in psutil.net_if_addrs().items()
            for own in addresses
            if own.family == socket.AF_INET
            and not is_loopback(own.address)
            and name in states
            and states[name].isup
        ]
        return [url_of(address, self.phone_port or self.port) for *_, address in sorted(found)]

    def _check(self) -> Response | None:
        request = flask.request
        name, place = _parts(f"//{request.host}")
        machine = socket.gethostname().lower()
        # A name that we do not know may be another site's, pointed at this machine.
        if not name or not (
            _address(name)
            or name
            in (
                "localhost",
                machine,
                f"{machine}.local",
                self.host.lower(),
                _parts(public_url())[0],
            )
        ):
            return plain_pages.message(
                "Unknown address",
                f"To serve under this name, set {PUBLIC_URL_VARIABLE} to it.",
                400,
            )
        if request.method not in ("GET", "HEAD"):
            origin, site = (
                request.headers.get("Origin"),
                request.headers.get("Sec-Fetch-Site", "none"),
            )
            if site not in ("same-origin", "none") or (
                origin and _parts(origin)[1] not in {place, _parts(public_url())[1]} - {""}
            ):
                return plain_pages.message("Refused", "This was sent from another site.", 403)
        if request.environ.get(FROM_PHONES) and request.blueprint != "join":
            refusal = plain_pages.message("Not here", "Use the facilitator's link or code.", 404)
            return flask.redirect("/join") if request.path in ("/", "/join/") else refusal
        if request.blueprint in OPEN_BLUEPRINTS:
            return None
        is_local = (
            is_loopback(name)
            and is_loopback(request.remote_addr or "")
            and not any(header in request.headers for header in _PROXY_HEADERS)
        )
        return None if is_local and not self.always_needs_key else self._ask_for_key()

    def _ask_for_key(self) -> Response | None:
        request = flask.request
        ticket = hashlib.sha256(f"cookie {self.key}".encode()).hexdigest()
        is_small_form = (
            request.mimetype == "application/x-www-form-urlencoded"
            and (request.content_length or 0) < 1000
        )
        typed = request.args.get("key") or (request.form.get("key") if is_small_form else None)
        if typed and _same(typed.strip(), self.key):
            response = flask.redirect(
                "/" + request.path.lstrip("/\\"), 303
            )  # the key leaves the address bar
            response.set_cookie(
                _COOKIE,
                ticket,
                max_age=30 * 86_400,
                httponly=True,
                samesite="Lax",
                secure=public_url().startswith("https"),
            )
            return response
        if _same(request.cookies.get(_COOKIE, ""), ticket) or _same(
            request.headers.get("Authorization", ""), f"Bearer {self.key}"
        ):
            return None
        return plain_pages.page("key.html", 401, is_wrong=bool(typed))


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def _with_safe_headers(response: flask.Response) -> flask.Response:
    response.headers.update(
        {
            "X-Content-Type-Options": "nosniff",
            "X-Frame-Options": "SAMEORIGIN",
            "Referrer-Policy": "same-origin",
        }
    )
    return response


def gate() -> Gate:
    return flask.current_app.extensions["gate"]
