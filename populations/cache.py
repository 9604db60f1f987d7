"""Maps that are slow to work out, kept from one run to the next within one limit on memory."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")
ENTRY_BYTES = 1000  # of an entry's key and Python objects


def fingerprint(*parts: object) -> bytes:
    """A digest of arrays, and of other values that `repr` gives in full."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).data)
        else:
            digest.update(f"{part!r},".encode())
    return digest.digest()


def _count_bytes(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_count_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


class MapCache:
    """Keeps arrays, or tuples of them, and drops the longest unused when they pass a limit.

    A key must hold all that its value depends on, and no caller may change a value.
    """

    def __init__(self, limit: float) -> None:
        self.limit, self.size = limit, 0  # in bytes
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[..., Value], *arguments: object) -> Value:
        """Return the value kept under a key, or else `make(*arguments)`."""
        with self._lock:
            value: Value | None = self._entries.get(key)
            if value is not None:
                self._entries.move_to_end(key)
                return value
        value = make(*arguments)  # outside the lock, so that threads work side by side
        size = ENTRY_BYTES + _count_bytes(value)
        with self._lock:
            if size <= self.limit and key not in self._entries:
                self._entries[key] = value
                self.size += size
            while self.size > self.limit:
                self.size -= ENTRY_BYTES + _count_bytes(self._entries.popitem(last=False)[1])
        return value

    def clear(self) -> None:
        """Drop everything."""
        with self._lock:
            self._entries.clear()
            self.size = 0


MAPS = MapCache(32e6)
"""The cache of this process. A run raises its limit, as far as the machine's memory allows."""
