"""Giving each expression to a character's own controls: first by the artist's names, and then by what they do."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from facedef.binding.binding import Binding
from facedef.binding.samples import SKIN
from facedef.common import arkit
from facedef.common.arrays import Bools, Floats
from facedef.common.progress import Steps
from facedef.controls import artists_names, solving
from facedef.controls.artists_names import viseme_of
from facedef.controls.artists_shapes import visemes_by_shape
from facedef.controls.conventions import meanings
from facedef.controls.decals import decal_meanings
from facedef.controls.names import arkit_channel
from facedef.controls.shape_keys import EMPTY, JAW_OPEN, MOUTH_CLOSE, expressive_keys
from facedef.transfer.expressions import NAMES

from ...common.curves import listed
from ...common.ownership import taken_channels
from ..body import Body, key_moves
from . import own_keys
from .control import KEYS
from .finding import Found
from .measuring import Bench, Column, bench

SHAPED_FIRST = arkit.channels("eyeBlink", "jawOpen")  # an artist who has named these has named the rest
EXPECTED = np.array(NAMES) != "tongueOut"  # of any character; many have no tongue


@dataclass(frozen=True, eq=False)
class Assignment:
    values: Floats  # (53, controls)
    achieved: Floats  # (53, rows) what those do to the samples
    key_values: dict[str, Floats]  # (controls,) that set each driven key to one
    notes: list[str]
    shapes: Floats  # (22, controls) the values of the artist's visemes and emotions
    shape_effects: Floats  # (22, rows)
    plain_effects: Floats  # (controls, rows) of the keys that need no posing


def named_keys(body: Body) -> tuple[dict[str, Floats], list[str]]:
    """The mix (53,) of each key whose name says what it does, and the ARKit names that are passed over as empty."""
    keys = own_keys.own_controls(body)
    hints = own_keys.hints(body)
    empty: set[str] = set()
    while True:
        mixes = meanings([name for name in keys if name not in empty])
        mixes |= {name: np.eye(len(arkit.NAMES))[hints[name]] for name in keys if name in hints and name not in empty}
        if not (found := {name for name in mixes if own_keys.is_empty(keys[name])}):
            break
        empty |= found
    if not any(
        JAW_OPEN in (arkit_channel(name), hints.get(name)) for name in mixes
    ):  # mouthClose undoes only its own jawOpen
        mixes = {name: mix for name, mix in mixes.items() if not mix[MOUTH_CLOSE]}
    return {name: np.r_[mix, 0] for name, mix in mixes.items()}, sorted(
        name for name in empty if name in hints and EXPECTED[hints[name]]
    )


def _decal_keys(body: Body, binding: Binding, named: dict[str, Floats]) -> dict[str, Floats]:
    """Likewise of the keys without such names that leave the skin still, for expressions that no name has."""
    keys = {name: own for name, own in own_keys.own_controls(body).items() if not _has_meaning(name, named)}
    effects = own_keys.effects(body, binding, list(keys.values()))
    are_still = np.linalg.norm(effects[:, binding.samples.row_kinds() == SKIN], axis=1) < EMPTY
    if not are_still.any() or sum(named.values(), np.zeros(len(NAMES)))[SHAPED_FIRST].all():
        return {}
    placement = binding.placement
    everything = np.arange(len(body.mesh.vertices))
    moves = {
        name: body.gather(everything, {item: key_moves(item, key) for item, key in keys[name]})
        @ (placement.rotation / placement.scale)
        for name in compress(keys, are_still)
    }
    found = decal_meanings(placement.undo(body.mesh.vertices), moves, binding.landmarks)
    mixes = {name: np.r_[mix, 0] for name, mix in found.items()}
    return {name: mix for name, mix in mixes.items() if not any(mix @ other for other in named.values())}


def _has_meaning(name: str, named: dict[str, Floats]) -> bool:
    return name in named or arkit_channel(name) is not None or viseme_of(name) is not None


def assign(body: Body, binding: Binding | None, found: Found, drive: str) -> Steps[Assignment]:
    """Without a binding, only names count."""
    controls = found.controls
    mixes, empty = named_keys(body)
    mixes |= _decal_keys(body, binding, mixes) if binding and not binding.flawed else {}
    usable = [
        index
        for index, control in enumerate(controls)
        if np.isfinite(control.cost) and (drive != "BONES" or control.kind != KEYS)
    ]
    with bench(body, binding, found) as stand:
        # What sets keys is measured first: if names cover every expression, no bone need be posed.
        first = [index for index in usable if controls[index].kind == KEYS or controls[index].feeds]
        columns = yield from stand.measured(first)
        keys = own_keys.own_controls(body)
        plays = _plays(found, columns, list(dict.fromkeys([*mixes, *found.driven, *keys])))
        played = [name for name in mixes if plays[name].any()]
        by_names = np.array([plays[name] for name in played]).reshape(len(played), len(columns))
        table = np.array([mixes[name] for name in played]).reshape(len(played), len(NAMES))
        effects = np.array([column.effect for column in columns]).reshape(len(columns), stand.rows)
        if binding and not binding.flawed and played:
            table = solving.sides_put_right(
                table, by_names @ effects, binding.samples.readings(binding.targets), binding.samples
            )
        values = table.T @ by_names
        achieved = values @ effects
        key_values = {name: _merged(plays[name], columns, len(controls)) for name in found.driven}
        shapes = _artists_shapes(binding, {name: plays[name] for name in keys}, set(mixes), effects)
        shape_effects = shapes @ effects
        shapes = _merged(shapes, columns, len(controls))
        spoken = np.any(
            [plays[name] != 0 for name in keys if viseme_of(name)] or [np.zeros(len(columns), bool)], axis=0
        )
        if binding and not (binding.flawed and played):
            values, columns, achieved = yield from _by_effect(
                stand, binding, found, columns, [i for i in usable if i not in first], values, spoken, drive
            )
    values = _merged(values, columns, len(controls))
    if not values[MOUTH_CLOSE].any():  # lips that meet over an open jaw: better a shut jaw than an open mouth
        values[MOUTH_CLOSE] = -values[JAW_OPEN]
        achieved[MOUTH_CLOSE] = -achieved[JAW_OPEN]
    notes = [f"These keys are empty, so other controls stand in: {listed(empty)}."] * bool(empty)
    if stuck := [name for name in mixes if name in found.driven and name not in played]:
        notes.append(
            f"These keys have drivers that FaceDef cannot move; remove the drivers to use them: {listed(stuck)}."
        )
    return Assignment(values, achieved, key_values, notes, shapes, shape_effects, stand.plain_effects)


def _artists_shapes(binding: Binding | None, plays: dict[str, Floats], known: set[str], effects: Floats) -> Floats:
    """(22, columns), from the values that set each key. `known` are the keys whose names stand for expressions."""
    moving = [name for name, values in plays.items() if (values @ effects).any()]
    chosen = artists_names.artists_keys(moving)
    others = [name for name in moving if name not in known and arkit_channel(name) is None]
    if binding and others and chosen.keys().isdisjoint(artists_names.SPOKEN):
        targets = binding.samples.readings(binding.targets[: len(arkit.NAMES)])
        found = visemes_by_shape(np.array([plays[name] for name in others]) @ effects, targets)
        chosen |= {viseme: [others[index]] for viseme, index in found.items()}
    nothing = np.zeros(len(effects))
    return np.array([sum((plays[key] for key in chosen.get(name, ())), nothing) for name in artists_names.NAMES])


def _merged(values: Floats, columns: list[Column], count: int) -> Floats:
    """From columns to their controls, along the last axis."""
    return values @ np.eye(count)[[column.control for column in columns]].reshape(len(columns), count)


def _plays(found: Found, columns: list[Column], names: list[str]) -> dict[str, Floats]:
    """(columns,) the values that set each key to one: its own, and those of what its driver reads."""
    controls = [found.controls[column.control] for column in columns]
    driven = list(found.driven)
    own = np.array([[each.kind == KEYS and each.label == name for each in controls] for name in names], float).reshape(
        len(names), len(columns)
    )
    changes = np.array([column.changes for column in columns]).reshape(len(columns), len(driven))
    if changes.any():
        # Keys without a meaning are correctives, which may come along.
        meant = set(meanings(driven)) | {name for name in driven if arkit_channel(name) is not None}
        weights = np.array([1 if name in meant else 0.1 for name in driven])
        wanted = np.array([[name == each for each in driven] for name in names]) - own @ changes
        wholes = np.array([column.reach * (1 if column.high > 0 else -1) for column in columns])
        own = own + solving.drive_keys(changes * weights, wanted.clip(0) * weights) * wholes
    return dict(zip(names, own, strict=True))


def _by_effect(
    stand: Bench,
    binding: Binding,
    found: Found,
    columns: list[Column],
    others: list[int],
    values: Floats,
    spoken: Bools,
    drive: str,
) -> Steps[tuple[Floats, list[Column], Floats]]:
    """The values (53, columns) that names gave, completed; with all the columns, and the rows that are achieved.

    The `spoken` columns are visemes, which stand in for nothing else.
    """
    targets = binding.samples.readings(binding.targets)
    named = values.any(axis=1)
    achieved = values @ np.array([column.effect for column in columns]).reshape(len(columns), stand.rows)
    left = solving.left_by_names(achieved, named, targets, binding.samples) * EXPECTED[:, None]
    left[MOUTH_CLOSE] *= not named[JAW_OPEN]
    columns = columns + (yield from stand.measured(others if np.abs(left).max() > EMPTY else []))
    if not columns or np.abs(left).max() <= EMPTY:
        return values, columns, achieved
    values = np.pad(values, ((0, 0), (0, len(columns) - values.shape[1])))
    controls = [found.controls[each.control] for each in columns]
    effects, low, high, reach = (
        np.array([getattr(each, name) for each in columns]) for name in ("effect", "low", "high", "reach")
    )
    sculpted = np.array(
        [
            control.kind == KEYS or (column.changes.any() and not control.turns)
            for control, column in zip(controls, columns, strict=True)
        ]
    )
    free = ~values.any(axis=0) & ~_taken(found, columns) & ~np.pad(spoken, (0, len(columns) - len(spoken)))
    usable = np.where(sculpted, free, ~solving.carries_the_head(effects, binding.samples))
    costs = np.where(usable, [control.cost for control in controls], np.inf)
    measured = solving.Measured(effects, low, high, reach, costs, sculpted)
    allowed = _allowed(measured, targets, named, free, drive)
    more, gained = yield from solving.solve_controls(
        measured, lambda own: stand.pose(_merged(own, columns, len(found.controls)))[0], left, allowed, binding.samples
    )
    return values + more, columns, achieved + gained


def _taken(found: Found, columns: list[Column]) -> Bools:
    channels = [found.controls[column.control].channels for column in columns]
    taken = {owner: taken_channels(owner) for owner in {each.owner for own in channels for each in own}}
    return np.array([any((each.path, each.index) in taken[each.owner] for each in own) for own in channels])


def _allowed(measured: solving.Measured, targets: Floats, named: Bools, free: Bools, drive: str) -> Bools:
    """(53, columns). Keys must be expressions, and add nothing to one that has a key of its name."""
    signs = np.where(measured.high > 0, 1, -1)[:, None]
    keys = np.isin(np.arange(len(free)), expressive_keys(measured.effects * signs, targets, free & measured.sculpted))
    for_bones = np.isin(np.arange(len(targets)), [*solving.HINGED, MOUTH_CLOSE]) | (drive != "KEYS")
    return np.outer(~named, keys) | np.outer(for_bones, ~measured.sculpted)
