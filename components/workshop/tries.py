"""A limit on wrong codes, so that six digits cannot be found by trying."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

Found = TypeVar("Found")
MOST_OF_ONE, ONES_WINDOW_S = 5, 300
MOST_OF_ALL, WINDOW_S = 100, 3600


class TooManyTriesError(Exception):
    pass


class Tries:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._wrong: deque[tuple[float, str]] = deque(maxlen=MOST_OF_ALL)

    def attempt(self, device: str, find: Callable[[], Found | None]) -> Found | None:
        """Past the limit, a right code is refused too, or the limit would hide nothing."""
        with self._lock:
            now = self._clock()
            recent = [(at, who) for at, who in self._wrong if now - at < WINDOW_S]
            own = sum(who == device and now - at < ONES_WINDOW_S for at, who in recent)
            if own >= MOST_OF_ONE or len(recent) >= MOST_OF_ALL:
                raise TooManyTriesError
            if (found := find()) is None:
                self._wrong.append((now, device))
            return found
