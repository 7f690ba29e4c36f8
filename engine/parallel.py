"""Work on all cores. Kernels release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answers, in the order of the items."""
    items = list(items)
    if len(items) < 2 or cores() == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, items))


def slices(count: int, size: int) -> list[slice]:
    """Parts of a fixed size, so that no result depends on the number of cores."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
