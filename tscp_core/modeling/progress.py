"""Lets whoever waits for long work hear from it, and cancel it by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[float | None], None] | None] = ContextVar("listener", default=None)


def tick(share_done: float | None = None) -> None:
    """Report progress to the current listener, if any, which may cancel the work by raising."""
    if listener := _LISTENER.get():
        listener(share_done)


@contextmanager
def listening(listener: Callable[[float | None], None]) -> Iterator[None]:
    """Send every `tick` within this context to the listener."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
