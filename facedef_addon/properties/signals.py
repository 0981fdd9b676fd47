"""How a changed property reaches the mixer, of which the properties know nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

layer_listeners: list[Callable[[Any, str, bool], None]] = []  # handlers.py adds the mixer
_quiet: list[None] = []


@contextmanager
def quietly() -> Iterator[None]:
    """While FaceDef itself changes layers or animation, the mixer does not answer."""
    _quiet.append(None)
    try:
        yield
    finally:
        _quiet.pop()


def is_quiet() -> bool:
    return bool(_quiet)


def layer_changed(layer: Any, name: str, dragged: bool) -> None:
    """`name` is that of a slider that can be keyframed, or else empty."""
    for listener in layer_listeners if layer.character and not _quiet else ():
        listener(layer, name, dragged)
