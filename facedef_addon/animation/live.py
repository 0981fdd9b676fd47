"""Showing a live performance on a character, without keys."""

from itertools import count
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Scene
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.common.atomic import check_writable
from facedef.takes import mixing
from facedef.takes.take import Take

from ..character.selection import Character
from ..properties.layer import REGIONS, STRENGTHS
from . import mixer, preview

ROW = "live"  # the preview's name
SLIDERS = *STRENGTHS, "mirror"


def show(scene: Scene, character: Character, values: Floats) -> mixing.Mix:
    """The 52 weights and the head's rotation vector, through the live sliders. Gives what those make of them."""
    sliders = scene.facedef.live.sliders
    turn = Rotation.from_rotvec(values[None, -3:]).as_matrix()
    take = Take("", np.zeros(1), values[None, :-3], turn, np.zeros((1, 3)), np.ones(1), 0)
    shares = [getattr(sliders, name) * (name != "head" or scene.facedef.head_motion) for name in REGIONS]
    layer = mixing.Layer(take, lambda _: sliders.strength, lambda _: np.array(shares), mirror=sliders.mirror)
    mix = mixing.mix([layer], take.times)
    preview.show(scene, character.owner, ROW, mixer.baker_of(character).pose(mix, any(shares[-1:])))
    return mix


def slider_values(scene: Scene) -> dict[str, float]:
    values = {name: getattr(scene.facedef.live.sliders, name) for name in SLIDERS}
    return values | {
        "head": values["head"] * scene.facedef.head_motion,
        "translation": float(scene.facedef.head_translation),
    }


def new_recording(scene: Scene, suffix: str) -> Path:
    """A name that is free, in a folder that exists."""
    folder = scene.facedef.live.folder or ("//recordings" if bpy.data.filepath else "")
    if folder.startswith("//") and not bpy.data.filepath:
        raise FaceDefError(f"Save the .blend file first, since the recordings are to go to {folder}.")
    path = Path(bpy.path.abspath(folder)) if folder else Path.home() / "Videos" / "FaceDef"
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FaceDefError(f"Cannot keep recordings in {path}: {error.strerror}.") from None
    names = (path / f"Live {number:03}{suffix}" for number in count(1))
    check_writable(free := next(name for name in names if not name.exists()))
    return free
