"""Whether this zip is the one for this Blender's Python. From 4.3, Blender sees to that itself."""

import re
import sys
from pathlib import Path


def check(addon: Path) -> None:
    """The wheels in the add-on's folder say which Python they are for. A checkout has none."""
    own = f"{sys.version_info.major}.{sys.version_info.minor}"
    tags = (re.search(r"-cp3(\d+)-", wheel.name) for wheel in addon.glob("wheels/*.whl"))
    built_for = next((f"3.{tag[1]}" for tag in tags if tag), own)
    if built_for != own:
        advice = {"3.11": 'the zip without "-py313" in its name', "3.13": 'the zip whose name ends in "-py313"'}
        remedy = f"Install {advice[own]} instead." if own in advice else "There is no zip for that."
        raise RuntimeError(f"This FaceDef zip is for Python {built_for}, but this Blender runs Python {own}. {remedy}")
