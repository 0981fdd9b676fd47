"""How a changed property reaches the mixer, of which the properties know nothing."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

layer_listeners: list[Callable[[Any, str, bool], None]] = []  # handlers.py adds the mixer
table_listeners: list[Callable[[Any, bool], None]] = []
slider_readers: list[Callable[[Any], float]] = []
slider_listeners: list[Callable[[Any, float], None]] = []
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


def table_changed(owner: Any, dragged: bool) -> None:
    for listener in table_listeners:
        listener(owner, dragged)


def slider_value(slider: Any) -> float:
    return sum(read(slider) for read in slider_readers)


def pose_slider(slider: Any, value: float) -> None:
    for listener in slider_listeners:
        listener(slider, value)


def is_dragged() -> bool:
    """For an update function. No Python calls it when the user drags; a script must find the whole action written."""
    frame = inspect.currentframe()
    return frame is not None and frame.f_back is not None and frame.f_back.f_back is None
