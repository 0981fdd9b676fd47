"""A take from a file of any format that holds one."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..takes.take import SUFFIX, Take
from .livelink import livelink_take

# Other programs' formats. Each reader takes the options `rest`, `calibrate` and `mirror`.
READERS: dict[str, Callable[..., Take]] = {".csv": livelink_take}
TAKE_SUFFIXES = (SUFFIX, *READERS)


def read_take(path: Path, **options: Any) -> Take:
    """The options do not apply to FaceDef's own files."""
    reader = READERS.get(path.suffix.lower())
    return reader(path, **options) if reader else Take.load(path)
