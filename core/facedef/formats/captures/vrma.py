"""VRM Animation: a glTF file whose nodes stand for an avatar's bones, its expressions and its gaze.

An expression's weight is its node's translation along X. VRM's axes are those of head space.
"""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...controls.avatars import PRESETS, VRM_POSES, presets_of
from ...geometry.polyline import resampled
from ..glb import DAMAGE, Glb
from .table import WeightTable, arkit_weights, check_length, is_weight, looks_of, table_of

EXTENSION = "VRMC_vrm_animation"
RATE = 30  # frames a second at which a file is read, unless its keys are closer
HIGHEST_RATE = 120
MOST_VALUES = 50_000_000  # frames times tracks
LOOKS = arkit.channels("eyeLook")
# The bones that the format requires, and the neck, in a T-pose: each one's parent, and its metres from there.
_TRUNK = {
    "hips": ("", (0, 0.95, 0)),
    "spine": ("hips", (0, 0.1, 0)),
    "neck": ("spine", (0, 0.4, 0)),
    "head": ("neck", (0, 0.1, 0)),
}
_LEFT_LIMBS = {
    "UpperLeg": ("hips", (0.1, -0.05, 0)),
    "LowerLeg": ("UpperLeg", (0, -0.4, 0)),
    "Foot": ("LowerLeg", (0, -0.4, 0)),
    "UpperArm": ("spine", (0.18, 0.35, 0)),
    "LowerArm": ("UpperArm", (0.28, 0, 0)),
    "Hand": ("LowerArm", (0.25, 0, 0)),
}
SKELETON = _TRUNK | {
    side + name: (parent if parent in _TRUNK else side + parent, (sign * x, y, z))
    for side, sign in (("left", 1), ("right", -1))
    for name, (parent, (x, y, z)) in _LEFT_LIMBS.items()
}
Tracks = dict[tuple[int, str], Floats]


def write_vrma(path: Path, name: str, times: Floats, weights: Floats, turns: Rotation, presets: bool = True) -> None:
    """ARKit's weights (f, 52) become custom expressions, for an avatar with Perfect Sync. Any other plays `presets`."""
    weights = weights.clip(0, 1)
    curves = dict(zip(arkit.NAMES, weights.T, strict=True))
    if presets:
        curves |= dict(zip(PRESETS, presets_of(weights, times).T, strict=True))
    index = {each: number for number, each in enumerate([*SKELETON, "lookAt", *curves])}
    nodes: list[dict[str, Any]] = [{"name": each} for each in index]
    for bone, (parent, place) in SKELETON.items():
        nodes[index[bone]]["translation"] = place
        if parent:
            nodes[index[parent]].setdefault("children", []).append(index[bone])
    expressions = {"preset": PRESETS * presets, "custom": arkit.NAMES}
    extension = {
        "specVersion": "1.0",
        "humanoid": {"humanBones": {bone: {"node": index[bone]} for bone in SKELETON}},
        "expressions": {
            kind: {each: {"node": index[each]} for each in own} for kind, own in expressions.items() if own
        },
        "lookAt": {"node": index["lookAt"]},
    }
    glb = Glb(
        {
            "asset": {"version": "2.0", "generator": "FaceDef"},
            "extensionsUsed": [EXTENSION],
            "extensions": {EXTENSION: extension},
            "nodes": nodes,
            "scene": 0,
            "scenes": [{"nodes": [index[each] for each in ("hips", "lookAt", *curves)]}],
        }
    )
    gaze = np.tensordot(weights, arkit.gaze_matrix(), 1).mean(axis=1)
    tracks = {(index[each], "translation"): np.outer(values, [1, 0, 0]) for each, values in curves.items()}
    tracks[index["head"], "rotation"] = turns.as_quat(canonical=True)
    tracks[index["lookAt"], "rotation"] = Rotation.from_euler("YX", gaze).as_quat()
    glb.add_animation(name, times, tracks)
    glb.write(path)


def read_vrma(name: str, data: bytes) -> WeightTable:
    """Its first animation."""
    try:
        glb = Glb.of(data)
        if EXTENSION not in glb.document.get("extensions", {}):
            raise FaceDefError(f"{name} is a glTF file, but no VRM Animation. Import it with Blender, and retarget it.")
        extension = glb.document["extensions"][EXTENSION]
        times, tracks = _sampled(name, glb.tracks(0))
        weights = _weights(name, extension, tracks)
        turns = _head_turns(glb.document["nodes"], extension, tracks, len(times))
    except DAMAGE:
        raise FaceDefError(f"{name} is not a VRM Animation that can be read, or is damaged.") from None
    return table_of(name, times, weights, turns)


def _sampled(name: str, keys: dict[tuple[int, str], tuple[Floats, Floats]]) -> tuple[Floats, Tracks]:
    """At the keys of its densest track, or at RATE if those are further apart."""
    times = max((own for own, _ in keys.values()), key=len)
    end = max(float(own[-1]) for own, _ in keys.values())
    check_length(name, end)
    steps = np.diff(times)
    is_dense = len(steps) and steps.min() > 1 / HIGHEST_RATE and steps.max() < 2 / RATE and times[-1] == end
    if not (is_dense and times[0] == 0):
        times = np.arange(max(round(end * RATE), 0) + 1) / RATE
    if len(times) * sum(values.shape[1] for _, values in keys.values()) > MOST_VALUES:
        raise FaceDefError(
            f"{name} has {len(keys):,} tracks over {len(times):,} frames, which is too much; split the animation."
        )
    for (_, kind), (_, values) in keys.items():
        if kind == "rotation":  # each quaternion on the side of the one before it
            values[1:] *= np.cumprod(np.copysign(1, (values[1:] * values[:-1]).sum(axis=1)))[:, None]
    return times, {target: resampled(*own, times) for target, own in keys.items()}


def _weights(name: str, extension: dict[str, Any], tracks: Tracks) -> Floats:
    """A file with ARKit's weights says the same again by its presets, which are then left out."""
    expressions = extension.get("expressions", {})
    nodes = {each: own["node"] for kind in ("preset", "custom") for each, own in expressions.get(kind, {}).items()}
    curves = {
        each: tracks[node, "translation"][:, 0] for each, node in nodes.items() if (node, "translation") in tracks
    }
    curves = {each: values for each, values in curves.items() if is_weight(each)} or curves
    if not curves:
        raise FaceDefError(f"{name} has no expressions, so it does not move a face.")
    weights = arkit_weights(name, list(curves), np.array(list(curves.values())).T.clip(0, 1), VRM_POSES)
    gaze = tracks.get((extension.get("lookAt", {}).get("node"), "rotation"))
    if gaze is not None and not weights[:, LOOKS].any():
        ahead = Rotation.from_quat(gaze).apply([0, 0, 1])
        angles = np.c_[np.arctan2(ahead[:, 0], ahead[:, 2]), -np.arcsin(ahead[:, 1].clip(-1, 1))]
        weights += looks_of(np.stack([angles, angles], axis=1))
    return weights


def _head_turns(nodes: list[Any], extension: dict[str, Any], tracks: Tracks, count: int) -> Rotation:
    """What the neck and the head add to the body's turn. A bone's own axes at rest may be any."""
    bones = extension.get("humanoid", {}).get("humanBones", {})
    parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}
    turns = Rotation.identity(count)
    for node in (bones[bone]["node"] for bone in ("neck", "head") if bone in bones):
        if (node, "rotation") in tracks:
            above = _at_rest(nodes, parents, parents.get(node))
            turns *= above * Rotation.from_quat(tracks[node, "rotation"]) * _at_rest(nodes, parents, node).inv()
    return turns


def _at_rest(nodes: list[Any], parents: dict[int, int], node: int | None) -> Rotation:
    """In the world."""
    if node is None:
        return Rotation.identity()
    own = np.array(nodes[node].get("rotation", (0, 0, 0, 1)), float).reshape(4)
    if not (np.abs(own) < 2).all():
        raise ValueError("a rotation is none")
    return _at_rest(nodes, parents, parents.get(node)) * Rotation.from_quat(own)
