"""Cutting the one animation of a glTF file into named clips."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..geometry.polyline import resampled
from .glb import Glb

AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
STILL = 2e-6  # of a value, or of one if it is smaller


def cut_into_clips(path: Path, clips: Mapping[str, range], written_rate: float, rate: float) -> None:
    """Each clip has some of the frames, which the file counts at `written_rate`. It starts at zero and plays at `rate`.

    A node that never leaves its rest gets no track, so that an engine can play a clip over the body's animation.
    """
    glb = Glb.of(path.read_bytes())
    tracks: dict[tuple[int, str], tuple[Floats, Floats]] = {}
    for animation in range(len(glb.document.get("animations", ()))):
        tracks |= glb.tracks(animation)
    nodes = glb.document["nodes"]
    moving = {(node, kind): keys for (node, kind), keys in tracks.items() if _moves(nodes[node], kind, keys[1])}
    moving = moving or dict(list(tracks.items())[:1])  # an animation needs a track
    glb.remove_animations()
    for name, frames in clips.items() if moving else ():
        written = np.array(frames) / written_rate
        cut = {target: _sampled(target[1], *keys, written) for target, keys in moving.items()}
        glb.add_animation(name, np.arange(len(frames)) / rate, cut)
    glb.write(path)


def repeat_primitives(path: Path, counts: Mapping[str, int]) -> None:
    """Give the stand-in meshes of some nodes as many primitives as the real ones have.

    three.js makes an object of each primitive, and a track finds that object by its number.
    """
    glb = Glb.of(path.read_bytes())
    for node in (node for node in glb.document["nodes"] if "mesh" in node):
        glb.document["meshes"][node["mesh"]]["primitives"] *= counts.get(node["name"], 1)
    glb.write(path)


def _moves(node: dict[str, Any], kind: str, values: Floats) -> bool:
    rest = np.array(node.get(kind, AT_REST.get(kind, 0)))
    if kind == "rotation":
        values = values * np.sign(values @ rest)[:, None]
    return not np.allclose(values, rest, rtol=STILL, atol=STILL)


def _sampled(kind: str, times: Floats, values: Floats, wanted: Floats) -> Floats:
    values = resampled(times, values, wanted)
    return values / np.linalg.norm(values, axis=1, keepdims=True) if kind == "rotation" else values
