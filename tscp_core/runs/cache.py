"""A small cache that threads can share."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

Value = TypeVar("Value")


class RecentCache:
    """Keeps the values last asked for, up to a number."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = Lock()
        self._entries: dict[Hashable, tuple[Lock, list[Any]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the cache as an empty one, since locks cannot be pickled."""
        return type(self), (self._size,)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value for a key, calling `make` only if it is not cached."""
        with self._lock:
            making, made = self._entries[key] = self._entries.pop(key, (Lock(), []))
            if len(self._entries) > self._size:
                del self._entries[next(iter(self._entries))]
        # A redraw that starts while a model is being fitted waits for it, and fits no second one.
        with making:
            if not made:
                made.append(make())
        return made[0]
