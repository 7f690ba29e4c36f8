"""Work that a part of the search may spend: moves, which repeat exactly, or seconds."""

import time
from collections.abc import Callable

_MOVES_A_SECOND = 1.5e6  # only to size the steps between two looks at the clock


class Effort:
    """Of one core. Its clock starts when it is made."""

    def __init__(self, amount: float, is_time: bool, must_end: Callable[[], bool]) -> None:
        self.amount, self.is_time, self.must_end = amount, is_time, must_end
        self.moves_made, self._began = 0, time.perf_counter()

    def part(self, share: float) -> "Effort":
        return Effort(share * self.amount, self.is_time, self.must_end)

    def of_moves(self, moves: float) -> "Effort":
        """A fixed piece of work, which counts against this effort at once."""
        self.moves_made += round(moves)
        return Effort(moves, False, self.must_end)

    @property
    def moves(self) -> float:
        return self.amount * (_MOVES_A_SECOND if self.is_time else 1)

    @property
    def share_spent(self) -> float:
        spent = time.perf_counter() - self._began if self.is_time else self.moves_made
        return 1.0 if spent >= self.amount or self.must_end() else spent / self.amount
