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
    """Keeps freed memory for reuse, since fresh pages for each long array take a tenth of a solve's time.

    The setting is process-wide, so call it only in a process that hysize started.
    """
    _call("mallopt", _MMAP_THRESHOLD, 32 * _MB)
    _call("mallopt", _TRIM_THRESHOLD, 64 * _MB)


def release() -> None:
    """Hands freed memory back. glibc keeps a pool for each thread, which can double a process's peak."""
    gc.collect()
    _call("malloc_trim", 0)
