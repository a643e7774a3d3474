"""Doing work before it is asked for, without changing its order."""

import collections
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from eegjax.cores import core_count

T = TypeVar("T")
U = TypeVar("U")
_MOST_THREADS = 4


def ahead(items: Iterable[T], count: int) -> Iterator[T]:
    """Each of `items`, once the `count` after it have been taken from their source too."""
    waiting: collections.deque[T] = collections.deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    yield from waiting


def prefetched(function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
    """`map(function, items)` on threads, which keep a few results ready."""
    threads = min(max(core_count() // 2, 1), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads, "eegjax-feed")
    try:
        for future in ahead((pool.submit(function, item) for item in items), threads + 1):
            yield future.result()
    finally:
        # The garbage collector may run this on one of the pool's threads, which cannot wait.
        pool.shutdown(wait=False, cancel_futures=True)
