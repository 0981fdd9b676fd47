"""Keying a pose as an offset that eases in and out.

A plain key changes a curve only as far as its neighbours, and those are in other frames on every curve.
"""

import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.geometry.mesh import ramp

from ...character.controls.control import curves_of
from ...character.controls.moved import read_pose
from ...common.polish_store import Offset
from .. import keying, timing
from ..baking import Baker
from . import offsets


def key_pose(scene: Scene, baker: Baker, hold: int, ease: int) -> None:
    """What has been moved by hand lasts for `hold` frames around the current one, with `ease` frames on each side."""
    character = baker.body.character
    face = baker.face()
    pose = read_pose(face.posable()[0])
    if not pose.moved.any():
        raise FaceDefError(f"Nothing on the face of {character.name} has been moved; pull a handle or a key first.")
    now = timing.strip_time(scene, character.owner).keyed(timing.now(scene))
    away = np.arange(-(hold // 2) - ease, hold // 2 + ease + 1.0)
    strengths = ramp(np.abs(away), hold // 2 + ease, hold // 2)
    own = keying.offsets_of(baker, scene)
    for channel, (posed, played) in curves_of(pose.controls, np.array([pose.posed, pose.played])).items():
        earlier = own.pop(channel.place, None)
        accent = offsets.difference(now + away, played + (posed - played) * strengths, np.full(len(away), played))
        keys = offsets.summed(earlier.keys if earlier else None, accent)
        if keys:
            own[channel.place] = Offset(keys, face.channels[channel][0])
    pose.revert(pose.moved)
    keying.follow(baker, scene, (), hurried=False, anew=True, own=own)
