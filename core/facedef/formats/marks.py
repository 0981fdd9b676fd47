"""A file of marks: JSON, as {"FRAME": {"Nose Tip": [x, y], ...}}."""

import json
import os
from pathlib import Path
from typing import Any

from ..common.archive import opened
from ..common.errors import FaceDefError


def read_marks(path: str | os.PathLike[str]) -> Any:
    """Not yet checked."""
    with opened(path) as file:
        try:
            return json.load(file)
        except (ValueError, RecursionError) as error:
            raise FaceDefError(f"{Path(path).name} is not a JSON file of marks: {error}.") from None
