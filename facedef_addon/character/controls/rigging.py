"""How a character moves: what each expression does to its own controls, and new keys for what those cannot do."""

import hashlib
import json
from collections import Counter
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from itertools import compress
from typing import Any

import numpy as np

from facedef import FaceDefError
from facedef.binding.binding import Binding
from facedef.common import arkit
from facedef.common.arrays import Bools, Floats
from facedef.common.progress import Steps
from facedef.controls import artists_names, followers
from facedef.controls.artists_shapes import Likeness
from facedef.controls.meeting import gaps_of
from facedef.controls.names import arkit_channel
from facedef.controls.shape_keys import ESSENTIALS, JAW_OPEN, MOUTH_CLOSE
from facedef.model.correctives import CORRECTIVES, inputs_of
from facedef.transfer import eigen_shapes
from facedef.transfer.blendshapes import Blendshapes
from facedef.transfer.expressions import NAMES

from ...common.curves import Curves, listed
from .. import bindings
from ..body import Body, sculpting_keys
from ..rebinding import bound_again
from . import own_keys, tongue
from .assigning import EXPECTED, Assignment, assign
from .control import KEYS, Control, curves_of
from .finding import Found, find_controls, made_controls
from .new_keys import make_keys

VERSION = 1  # of the plan that is kept with a character
HOLDS = "renamed"  # in place of a plan's question: it holds for the controls as they are now
Sparse = dict[str, float]  # values by the controls' names


@dataclass(frozen=True, eq=False)
class Rigging:
    controls: list[Control]  # all that the character has, whether they are used or not
    values: Floats  # (53, controls) in each expression
    key_values: dict[str, Sparse]  # that set each driven key to one
    notes: list[str]
    shapes: Floats  # (22, controls) in each of the artist's visemes and emotions
    likeness: Likeness | None = None  # of those to the expressions
    posed_gaps: Floats | None = None  # (75, 16) what its bones and drivers do to lids, lips and teeth in all of them
    is_adopted: bool = False  # from the first release, which had no table and knew a head bone only by its name

    @staticmethod
    def of_nothing() -> "Rigging":
        return Rigging([], np.zeros((len(NAMES), 0)), {}, [], np.zeros((len(artists_names.NAMES), 0)))

    def used(self) -> list[Control]:
        return [control for control, used in zip(self.controls, self.values.any(axis=0), strict=True) if used]

    def curves(self, weights: Floats) -> Curves:
        """For the frames' weights, one for each row of the values."""
        values = weights @ self.values[:, self.values.any(axis=0)]
        # Of keys with other names than ARKit's there can be hundreds, so only those that move get curves.
        kept = [
            each.kind != KEYS or own.any() or arkit_channel(each.label) is not None
            for each, own in zip(self.used(), values.T, strict=True)
        ]
        return curves_of(list(compress(self.used(), kept)), values[:, kept])

    def ways(self) -> str:
        counts = Counter(kind for kind, _ in dict.fromkeys((control.kind, control.label) for control in self.used()))
        return ", ".join(f"{count} {kind}" for kind, count in counts.items())

    def dense(self, sparse: Sparse) -> Floats:
        return np.array([sparse.get(control.name, 0.0) for control in self.controls])


def rig(body: Body, binding: Binding | None, shapes: Blendshapes | None, drive: str, undo: ExitStack) -> Steps[Rigging]:
    """`shapes` come with a binding that is new. Measuring is slow, so the plan is kept until the controls change."""
    settings = body.character.owner.facedef
    found = find_controls(body, binding.placement if binding else None)
    question = _question(body, binding, found, drive)
    plan = json.loads(settings.plan or "{}")
    count = _channel_count(found)
    if plan.get("question") == HOLDS and settings.rigged_as == drive and plan.get("count", count) == count:
        plan["question"] = question
        undo.callback(setattr, settings, "plan", settings.plan)
        settings.plan = json.dumps(plan)
    needed = {name for row in plan.get("rows", ()) for name in row}
    if shapes is not None or plan.get("question") != question or needed - {each.name for each in _all(body, found)}:
        plan = yield from _plan(body, binding, found, shapes, drive, undo)
        plan = _keep(body, found, question, plan)
    controls = _all(body, found)
    values = np.array([[row.get(control.name, 0.0) for control in controls] for row in plan["rows"]])
    own = [plan.get("shapes", {}).get(name, {}) for name in artists_names.NAMES]
    return Rigging(
        controls,
        values,
        plan["keys"],
        plan["notes"],
        np.array([[row.get(control.name, 0.0) for control in controls] for row in own]),
        Likeness(*map(np.array, plan["likeness"])) if plan.get("likeness") else None,
        np.array(plan["gaps"]) if "gaps" in plan else None,
        plan.get("adopted", False),
    )


def adopt(body: Body, binding: Binding | None, mixes: list[tuple[Control, Floats]]) -> None:
    """Keep, as the plan, each control's values (53,) as the first release had them. Nothing is measured."""
    found = find_controls(body, binding.placement if binding else None)
    controls = _all(body, found)
    columns = {channel: index for index, control in enumerate(controls) for channel in control.channels}
    values = np.zeros((len(NAMES), len(controls)))
    for control, own in mixes:
        values[:, [columns[channel] for channel in control.channels if channel in columns]] = own[:, None]
    plan = {"rows": [_sparse(controls, row) for row in values], "keys": {}, "notes": [], "adopted": True}
    _keep(body, found, HOLDS, plan)


def _all(body: Body, found: Found) -> list[Control]:
    return [*found.controls, *made_controls(body).values()]


def _question(body: Body, binding: Binding | None, found: Found, drive: str) -> str:
    """A digest of all that a plan depends on."""
    settings = body.character.owner.facedef
    described = [(each.name, round(each.high - each.low, 4), each.feeds) for each in found.controls]
    fit = bindings.in_words(binding, binding.quality) if binding else ""
    asked = json.dumps([VERSION, drive, settings.fingerprint, fit, described, list(found.driven)])
    return hashlib.sha1(asked.encode(), usedforsecurity=False).hexdigest()


def _channel_count(found: Found) -> int:
    """No rename changes it."""
    return len({channel for each in found.controls for channel in each.channels})


def _keep(body: Body, found: Found, question: str, plan: dict[str, Any]) -> dict[str, Any]:
    plan = {"question": question, "count": _channel_count(found), **plan}
    plan["shaping"] = [key.name for item in body.character.meshes for key in sculpting_keys(item)]
    plan["rests"] = {each.name: each.rest for each in found.controls if each.kind != KEYS and each.rest}
    body.character.owner.facedef.plan = json.dumps(plan)
    return plan


def _sparse(controls: list[Control], values: Floats) -> Sparse:
    return {controls[index].name: float(values[index]) for index in np.flatnonzero(values)}


def _plan(
    body: Body, binding: Binding | None, found: Found, shapes: Blendshapes | None, drive: str, undo: ExitStack
) -> Steps[dict[str, object]]:
    if binding and drive in {"NEW", "EIGEN"}:
        names, from_shapes, mixes = (
            eigen_shapes.basis() if drive == "EIGEN" else (list(NAMES), np.eye(len(NAMES)), np.eye(len(NAMES)))
        )
        shapes = shapes or (yield from bound_again(body, binding))[1]
        moves = np.tensordot(from_shapes.astype(np.float32), shapes.moves, 1)
        made_shapes = Blendshapes(shapes.vertices, moves, shapes.correctives if drive == "NEW" else None)
        notes = yield from _make(body, binding, names, made_shapes, drive == "EIGEN", undo)
        made = made_controls(body)
        kept = [index for index, name in enumerate(names) if name in made]
        return {
            "rows": [_sparse([made[names[i]] for i in kept], row) for row in mixes[kept].T],
            "keys": {},
            "notes": notes,
        }
    own = yield from assign(body, binding, found, drive)
    rows = [_sparse(found.controls, row) for row in own.values]
    notes = list(own.notes)
    new = np.zeros(len(NAMES), bool)
    if binding and drive == "AUTO" and not (binding.flawed and own.values.any()):
        new = _lacking(own.values.any(axis=1))
        notes += yield from _complete(body, binding, shapes, own, new, rows, undo)
    if not any(rows):
        raise FaceDefError(" ".join([_nothing_moves(body, binding, drive), *own.notes]))
    if missing := [NAMES[index] for index in np.flatnonzero(EXPECTED[:-1] & ~new[:-1]) if not rows[index]]:
        notes.append(f"Nothing on the character makes {listed(missing)}; you can assign shapes under Expressions.")
    return {
        "rows": rows,
        "keys": {name: _sparse(found.controls, row) for name, row in own.key_values.items()},
        "notes": notes,
        **(_measurements(body, binding, found, own, new) if binding and not binding.flawed else {}),
    }


def _measurements(body: Body, binding: Binding, found: Found, own: Assignment, new: Bools) -> dict[str, object]:
    """For contact, and for the artist's shapes."""
    samples = binding.samples
    posed = np.r_[own.achieved, own.shape_effects] - np.r_[own.values, own.shapes] @ own.plain_effects
    measured: dict[str, object] = {"gaps": gaps_of(samples, samples.moves(posed)).round(6).tolist()}
    if own.shapes.any():
        effects = (own.achieved + samples.readings(binding.targets) * new[:, None])[: len(arkit.NAMES)]
        likeness = Likeness.of(own.shape_effects, effects)
        named = zip(artists_names.NAMES, own.shapes, strict=True)
        measured["shapes"] = {name: _sparse(found.controls, row) for name, row in named if row.any()}
        measured["likeness"] = [each.round(4).tolist() for each in astuple(likeness)]
    return measured


def _nothing_moves(body: Body, binding: Binding | None, drive: str) -> str:
    if binding is None:
        return f"{body.character.name} has no shape keys with known names that can be played; bind it first."
    kind = "bones" if drive == "BONES" else "shape keys"
    return f"No {kind} of {body.character.name} move its face; set Drive to Automatic or New Keys."


def _lacking(covered: Bools) -> Bools:
    """(53,) the expressions that get new keys. None if the essentials are there: few controls can be a style."""
    if all(covered[arkit.channels(*names)].any() for names in ESSENTIALS):
        return np.zeros_like(covered)
    new = ~covered
    new[MOUTH_CLOSE] = new[JAW_OPEN]
    return new


def _complete(
    body: Body,
    binding: Binding,
    shapes: Blendshapes | None,
    own: Assignment,
    new: Bools,
    rows: list[Sparse],
    undo: ExitStack,
) -> Steps[list[str]]:
    """Make keys for the `new` expressions, and for loose parts that the others leave behind. Adds them to the rows."""
    moves = binding.samples.moves(own.achieved)
    needs = np.zeros(0, bool)
    if binding.loose is not None and own.values.any():
        sizes = [len(piece.among(np.arange(len(body.mesh.vertices)))[0]) for piece in body.pieces]
        objects = np.repeat(np.arange(len(sizes)), sizes)
        keyed = {item for keys in own_keys.own_controls(body).values() for item, _ in keys}
        needs = followers.unmoved(
            binding, objects, np.repeat([piece.item in keyed for piece in body.pieces], sizes), moves
        )
    if not (new.any() or needs.any()):
        return []
    shapes = shapes or (yield from bound_again(body, binding))[1]
    wanted = shapes.moves * new[:, None, None]
    if needs.any():
        follow = followers.following(binding, shapes, body.mesh.vertices, needs, moves)
        wanted[np.ix_(~new, np.searchsorted(shapes.vertices, follow.vertices))] = follow.moves[~new]
    chosen = np.flatnonzero(new | wanted.any(axis=(1, 2)))
    moving = wanted.any(axis=(0, 2))
    names = [NAMES[index] for index in chosen]
    correctives = None
    if shapes.correctives is not None and new.any():  # only between new keys; the artist's may not fight
        are_new = [new[[arkit.INDEX[name] for name in inputs_of(each)]].all() for each in CORRECTIVES]
        correctives = shapes.correctives[:, moving] * np.array(are_new)[:, None, None]
    try:
        made_shapes = Blendshapes(shapes.vertices[moving], wanted[chosen][:, moving], correctives)
        notes = yield from _make(body, binding, names, made_shapes, False, undo)
    except FaceDefError as error:
        if not own.values.any():
            raise
        new[:] = False
        return [str(error)]
    made = made_controls(body)
    for index in (index for index in chosen if NAMES[index] in made):
        rows[index][made[NAMES[index]].name] = 1.0
    return notes


def _make(
    body: Body, binding: Binding, names: list[str], shapes: Blendshapes, signed: bool, undo: ExitStack
) -> Steps[list[str]]:
    correctives = shapes.correctives
    names, shapes = tongue.with_rising(body, binding, names, shapes)
    if correctives is not None:
        names = [*names, *CORRECTIVES]
        shapes = Blendshapes(shapes.vertices, np.concatenate([shapes.moves, correctives]))
    notes = yield from make_keys(body, names, shapes, signed, undo)
    if any(piece.mirror is not None and piece.item.data.shape_keys for piece in body.pieces):
        notes.append("With a Mirror modifier both sides move alike; for winks, apply it before making keys.")
    return notes
