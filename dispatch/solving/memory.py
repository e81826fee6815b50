"""Tells glibc when to keep freed memory and when to hand it back. Elsewhere this does nothing."""

import ctypes
import gc
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of these options in malloc.h."""
_MB = 2**20


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def reuse() -> None:
    """For a process of our own. Fetching fresh pages for every long array takes a tenth of a solve."""
    _call("mallopt", _MMAP_THRESHOLD, 32 * _MB)
    _call("mallopt", _TRIM_THRESHOLD, 64 * _MB)


def release() -> None:
    """glibc keeps what each thread has freed for that thread alone, which can double a process's peak."""
    gc.collect()
    _call("malloc_trim", 0)
