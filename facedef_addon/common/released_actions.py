"""Reading an action of an earlier release, which listed its curves by their paths and had one checksum for all."""

import hashlib
import json
from typing import Any

import numpy as np
from bpy.types import Action, FCurve

from .arrays import read
from .curves import LAYERED, holders
from .playing import OLD_FINGERPRINT

OLD_BEFORE = "facedef_before"  # FaceDef's channels in the curves' order, and the values that they had without it


def released_curves(action: Action) -> tuple[list[tuple[Any, FCurve, float]], bool]:
    """FaceDef's curves, each with its holder and that value, and whether any has been edited."""
    before = json.loads(action.get(OLD_BEFORE, "{}"))
    curves = [(holder, curve) for holder in holders(action) for curve in holder.fcurves]
    names = [_name_among(before, holder, curve) for holder, curve in curves]
    # A curve whose key or bone was renamed stands where the old name is listed, unless others have been deleted.
    listed = list(before)
    if all(name in ("", own) for name, own in zip(names, listed, strict=False)):
        names = listed[: len(curves)] + names[len(listed) :]
    own = [(*each, before[name]) for each, name in zip(curves, names, strict=True) if name]
    return own, action[OLD_FINGERPRINT] != _fingerprint([curve for _, curve, _ in own])


def _name_among(before: dict[str, float], holder: Any, curve: FCurve) -> str:
    plain = f"{curve.data_path} {curve.array_index}"
    names = [f"{plain} {holder.slot_handle}", plain] if LAYERED else [plain]
    return next((name for name in names if name in before), "")


def _fingerprint(curves: list[FCurve]) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for curve in curves:
        digest.update(f"{curve.data_path}{curve.array_index}{len(curve.modifiers)}{curve.mute}".encode())
        digest.update(read(curve.keyframe_points, "co", 2).tobytes())
        digest.update(read(curve.keyframe_points, "interpolation", 1, np.int32).tobytes())
    return digest.hexdigest()
