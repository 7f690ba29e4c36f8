"""A service's address, how long it may take, and how its failures are told."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from urllib.parse import urlsplit

from engine.errors import InputError, isolated

# A reverse proxy gives up after a minute, and the page would then ask again.
LONGEST_WAIT_S = 55.0
_BUSY = (429, 503, 504, 529)  # 529 is PVGIS's own
_LONGEST_QUOTE = 300


@dataclass(frozen=True)
class Service:
    name: str
    variable: str  # the setting that replaces its public address
    public_url: str
    by_hand: str  # how to get the same file with a browser

    @property
    def url(self) -> str:
        return os.environ.get(self.variable, "").strip() or self.public_url

    @property
    def host(self) -> str | None:
        """None if the setting is no web address. It has no password that the address may have."""
        try:
            parts = urlsplit(self.url)
        except ValueError:
            return None
        return parts.hostname if parts.scheme in ("http", "https") else None

    def fetch(self, download: Callable[[str], bytes]) -> bytes:
        """What `download` gets from the address. Each failure ends with the way by hand."""
        try:
            return self._fetch(download)
        except InputError as error:
            raise InputError(*error.faults, f"To get the file by hand: {self.by_hand}") from None

    def _fetch(self, download: Callable[[str], bytes]) -> bytes:
        import requests

        if not self.host:
            raise InputError(f"{self.variable} is no http or https address. Correct that setting.")
        who = f"{self.name} at {self.host}"
        try:
            return _in_time(lambda: download(self.url))
        except InputError:
            raise
        except (TimeoutError, requests.Timeout):
            cause = f"{who} did not answer within {LONGEST_WAIT_S:g} s. Try again later."
        except requests.exceptions.SSLError:
            cause = f"No secure connection to {who} was made. Check the server's clock and proxy."
        except requests.ConnectionError:
            cause = f"{who} cannot be reached. Check the server's connection to the internet."
        except requests.HTTPError as error:
            # pvlib keeps the status only where the service gave no reason.
            status = None if error.response is None else error.response.status_code
            cause = f"{who} {_refusal(status, error.args[0])}"
        except (requests.RequestException, ValueError, LookupError, TypeError, AttributeError):
            # pvlib has no error of its own for a reply of another shape.
            cause = f"{who} sent an empty or unreadable reply. Try again later."
        raise InputError(cause)


def quote(words: object) -> str:
    """A service's own words, on one short line."""
    text = " ".join(str(words).split())
    return f'"{isolated(text[:_LONGEST_QUOTE] + "…" * (len(text) > _LONGEST_QUOTE))}"'


def _refusal(status: int | None, reason: object) -> str:
    if status in _BUSY:
        return f"is busy, or was asked too often (HTTP {status}). Wait a minute, and try again."
    if status:
        return f"did not send the file (HTTP {status}). Try again later, or check its address."
    if isinstance(reason, dict):  # NASA POWER's whole reply
        reason = reason.get("messages") or reason.get("detail") or reason.get("message") or reason
    if isinstance(reason, list):
        reason = " ".join(
            str(one.get("msg", one) if isinstance(one, dict) else one) for one in reason
        )
    return f"refused: {quote(reason)} Check the position, or try again later."


def _in_time(download: Callable[[], bytes]) -> bytes:
    """A socket's time-out does not end a reply that trickles, and pvlib gives NASA POWER none."""
    outcome: Future[bytes] = Future()

    def run() -> None:
        try:
            outcome.set_result(download())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # a pool's thread would hold up Ctrl+C
    return outcome.result(LONGEST_WAIT_S)
