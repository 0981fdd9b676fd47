"""Choosing how a character moves: by its own keys, its bones, new keys, or some of each."""

import base64
import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from facedef import FaceDefError
from facedef.binding.binding import Binding
from facedef.binding.samples import STILL
from facedef.common import arkit
from facedef.common.arrays import Bools, Floats
from facedef.controls import coverage
from facedef.controls.bones import solve_bones
from facedef.controls.shape_keys import EMPTY, KeyMixer, remainders, trusted_names
from facedef.transfer import eigen_shapes
from facedef.transfer.blendshapes import Blendshapes
from facedef.transfer.expressions import NAMES
from facedef.workflows.bind import bind_at

from ...common.curves import Curves, listed, merged
from ...common.ownership import taken_channels
from ..body import Body
from . import face_bones, own_keys
from .new_keys import make_keys
from .own_keys import Control, keyer

TRACKED = np.array(NAMES) != "tongueOut"  # no video shows the tracker a tongue
Driver = Callable[[Floats], Curves]  # from the frames' weights (frames, 53) to curves


@dataclass
class Rigging:
    """Each expression goes to just one kind of control, or is split between them, so nothing moves twice."""

    drivers: list[Driver] = field(default_factory=list)
    ways: list[str] = field(default_factory=list)  # for the panel
    notes: list[str] = field(default_factory=list)

    def add(self, way: str, driver: Driver) -> None:
        self.ways.append(way)
        self.drivers.append(driver)

    def add_keys(self, way: str, columns: list[tuple[Control, Floats]]) -> None:
        """Keys that each follow a fixed mix (53,) of the weights."""
        if columns:
            keyers, mixes = [keyer(keys) for keys, _ in columns], np.array([mix for _, mix in columns])
            self.add(
                f"{len(columns)} {way}", lambda w: merged([k(v) for k, v in zip(keyers, mixes @ w.T, strict=True)])
            )

    def curves(self, weights: Floats) -> Curves:
        return merged([driver(weights) for driver in self.drivers])


def by_names(body: Body) -> Rigging:
    """For a character with ARKit's names and no binding."""
    controls, rigging = own_keys.own_controls(body), Rigging()
    matched = own_keys.hints(body)
    rigging.add_keys(
        "own keys", [(controls[name], np.eye(len(NAMES))[c]) for name, c in matched.items() if name in controls]
    )
    if not rigging.drivers:
        raise FaceDefError(f"{body.character.name} has no shape keys with ARKit's names; bind it first.")
    _note_missing(rigging, [name for channel, name in enumerate(arkit.NAMES[:-1]) if channel not in matched.values()])
    return rigging


def _note_missing(rigging: Rigging, names: list[str]) -> None:
    if names:
        rigging.notes.append(f"Nothing on the character makes {listed(names)}.")


def rig(body: Body, binding: Binding, shapes: Blendshapes | None, drive: str, undo: ExitStack) -> Rigging:
    """Plan the character's motion, and make any keys that it needs. `shapes` come with a binding that is new."""
    rigging, targets = Rigging(), binding.samples.readings(binding.targets)
    if drive in {"NEW", "EIGEN"}:
        _new_keys(rigging, body, binding, shapes, np.ones(len(NAMES), bool), drive == "EIGEN", undo)
        return rigging

    keys, named, left, mixer = _own_keys(rigging, body, binding, targets, drive != "BONES")
    channels, by_bones, achieved = _bones(body, binding, left * _for_bones(left, mixer, drive)[:, None])
    left = left - achieved
    wanting = coverage.uncovered(left, targets, mixer) & ~named
    new = wanting & (drive == "AUTO" and not coverage.performs(left, targets, mixer))
    if new.any() and not (named.any() or keys or by_bones[~new].any()):
        new[:] = True
    left[new], by_bones[new] = 0, 0

    if keys and np.abs(left).max() > EMPTY:
        keyers = [keyer(key) for key in keys]
        rigging.add(
            f"{len(keys)} own keys by shape",
            lambda w: merged([k(v) for k, v in zip(keyers, mixer.solve(w, left).T, strict=True) if v.any()]),
        )
    if by_bones.any():
        low, high = np.array([(channel.low, channel.high) for channel in channels]).T
        count = len({channel.bone for channel, used in zip(channels, by_bones.any(axis=0), strict=True) if used})
        armature = body.character.armature
        rigging.add(
            f"{count} bones", lambda w: face_bones.bone_curves(armature, channels, (w @ by_bones).clip(low, high))
        )
    if new.any():
        _new_keys(rigging, body, binding, shapes, new, False, undo)
    if not rigging.drivers:
        kind = "bones" if drive == "BONES" else "shape keys"
        raise FaceDefError(f"No {kind} of {body.character.name} move its face; set Drive to Automatic or New Keys.")
    _note_missing(rigging, [NAMES[channel] for channel in np.flatnonzero(wanting & ~new) if TRACKED[channel]])
    return rigging


def _own_keys(
    rigging: Rigging, body: Body, binding: Binding, targets: Floats, allowed: bool
) -> tuple[list[Control], Bools, Floats, KeyMixer]:
    """Drive the keys that are what their names say.

    Gives the other keys that are of use, the expressions that have a named key, what those leave of the
    targets, and the mixer of the other keys.
    """
    controls = own_keys.own_controls(body) if allowed else {}
    names, keys = list(controls), list(controls.values())
    effects = own_keys.effects(body, binding, keys)
    hints = {names.index(name): channel for name, channel in own_keys.hints(body).items() if name in controls}
    trusted = trusted_names(hints, effects, targets, binding.samples)
    sizes = np.linalg.norm(effects[:, binding.samples.row_kinds() != STILL], axis=1)
    empty = {key for key in hints if sizes[key] <= EMPTY and own_keys.is_empty(keys[key])}
    # A key on what the binding hardly sees, such as a beard, goes with its strongest namesake, or else by its name.
    meant = {hints[key]: trusted[key] for key in sorted(trusted, key=sizes.__getitem__)}
    believed = [key for key, hint in hints.items() if key not in empty and (hint in meant or sizes[key] <= EMPTY)]
    driven = {key: meant.get(hints[key], hints[key]) for key in believed}
    rigging.add_keys("own keys", [(keys[key], np.eye(len(NAMES))[channel]) for key, channel in driven.items()])
    if missed := sorted(names[key] for key in empty if TRACKED[hints[key]]):
        rigging.notes.append(f"These keys are empty, so other controls stand in: {listed(missed)}.")

    free = np.array([index not in driven and not _is_taken(key) for index, key in enumerate(keys)], bool)
    mixer = KeyMixer.choose(effects, np.array([own_keys.key_range(key) for key in keys]).reshape(-1, 2), targets, free)
    named = np.isin(np.arange(len(NAMES)), list(trusted.values()))
    return [keys[key] for key in mixer.keys], named, remainders(trusted, effects, targets, binding.samples), mixer


def _is_taken(control: Control) -> bool:
    return any((key.path_from_id("value"), 0) in taken_channels(key.id_data) for _, key in control)


def _for_bones(left: Floats, mixer: KeyMixer, drive: str) -> Bools:
    """Jaw and eyes are best moved by their bones. Other expressions go to bones only if no key makes them."""
    hinged = np.isin(np.arange(len(NAMES)), arkit.channels("jaw", "eyeLook", "mouthClose"))
    return hinged | (drive != "KEYS") & TRACKED & coverage.uncovered(left, left, mixer)


def _bones(body: Body, binding: Binding, targets: Floats) -> tuple[list[face_bones.BoneChannel], Floats, Floats]:
    """The bones' channels, their values (53, c) and the rows that those achieve. Measuring is slow, so it is kept."""
    channels = face_bones.bone_channels(body, binding) if np.abs(targets).max() > EMPTY else []
    if not channels:
        return channels, np.zeros((len(NAMES), 0)), np.zeros_like(targets)
    settings = body.character.owner.facedef
    described = json.dumps([(c.bone, c.turns, c.axis, c.low, c.high) for c in channels]).encode()
    question = hashlib.sha1(described + targets.round(4).tobytes(), usedforsecurity=False).hexdigest()
    if settings.measured_for != question:
        low, high, reach, cost = np.array([(c.low, c.high, c.reach, c.cost) for c in channels]).T
        with face_bones.posing(body, binding, channels) as pose:
            settings.measured = _packed(np.hstack(solve_bones(pose, low, high, reach, cost, targets)))
        settings.measured_for = question
    values, achieved = np.hsplit(_unpacked(settings.measured).reshape(len(NAMES), -1), [len(channels)])
    return channels, values, achieved


def _packed(array: Floats) -> str:
    return base64.b64encode(zlib.compress(array.astype("<f4").tobytes())).decode("ascii")


def _unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f4").astype(float)


def _new_keys(
    rigging: Rigging,
    body: Body,
    binding: Binding,
    shapes: Blendshapes | None,
    wanted: Bools,
    as_eigen: bool,
    undo: ExitStack,
) -> None:
    if as_eigen:
        names, from_shapes, mixes = eigen_shapes.basis()
    else:
        names, from_shapes = [NAMES[index] for index in np.flatnonzero(wanted)], np.eye(len(NAMES))[wanted]
        mixes = from_shapes
    needed = {name for name, mix in zip(names, from_shapes, strict=True) if np.tensordot(mix, binding.targets, 1).any()}
    if shapes is None and needed - set(own_keys.made_controls(body)):
        shapes = bind_at(body.mesh, binding.placement, binding.landmarks, body.accessories())[1]
    if shapes is not None:
        moves = np.tensordot(from_shapes.astype(np.float32), shapes.moves, 1)
        rigging.notes += make_keys(body, names, Blendshapes(shapes.vertices, moves), as_eigen, undo)
    made = own_keys.made_controls(body)
    rigging.add_keys("new keys", [(made[name], mix) for name, mix in zip(names, mixes, strict=True) if name in made])
    if any(piece.mirror is not None and piece.item.data.shape_keys for piece in body.pieces):
        rigging.notes.append("With a Mirror modifier both sides move alike; for winks, apply it before making keys.")
