"""Working on several frames at once."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
from threadpoolctl import threadpool_limits

# A frame's crop comes from the newest finished frame, so more workers mean a staler crop.
MAX_WORKERS = 4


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
