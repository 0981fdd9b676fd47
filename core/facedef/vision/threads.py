"""Working on several frames at once."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import cv2
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
MAX_WORKERS = 4  # one thread follows the face, and cannot keep more busy


def workers() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, MAX_WORKERS)


@contextmanager
def one_thread_each() -> Iterator[None]:
    """OpenCV's own threads gain less than running on several frames at once, and BLAS's only spin."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(before)


def ahead(items: Iterator[Item], count: int, pool: ThreadPoolExecutor) -> Iterator[Item]:
    """The items, which a pool of one thread makes before they are asked for."""
    coming = deque(pool.submit(next, items, None) for _ in range(count))
    while (item := coming.popleft().result()) is not None:
        coming.append(pool.submit(next, items, None))
        yield item
