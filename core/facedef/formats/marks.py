"""A file of marks: JSON, as {"FRAME": {"Nose Tip": [x, y], ...}}."""

import os
from typing import Any

from .json_text import read_json


def read_marks(path: str | os.PathLike[str]) -> Any:
    """Not yet checked."""
    return read_json(path, "a JSON file of marks")
