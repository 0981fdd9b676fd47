"""Measuring how a character's controls open and shut its lids, lips and teeth."""

import numpy as np

from facedef.binding.binding import Binding
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.controls.handles import RISE
from facedef.controls.meeting import GAPS, Openings, gaps_of
from facedef.model.correctives import CORRECTIVES, corrective_weights

from ..body import Body
from . import own_keys
from .control import KEYS, NEW_KEYS, Control
from .corrective_keys import corrective_names
from .new_keys import PREFIX, made_keys
from .rigging import Rigging


def _gaps(body: Body, binding: Binding, controls: list[own_keys.Keys]) -> Floats:
    return gaps_of(binding.samples, binding.samples.moves(own_keys.effects(body, binding, controls)))


def _shape_of(control: Control) -> str:
    return control.name.partition(": ")[2]


def _correctives(body: Body, kind: str) -> list[own_keys.Keys]:
    """Those that follow the keys of a kind. The built-in head has its own."""
    found: dict[str, own_keys.Keys] = {name: [] for name in CORRECTIVES}
    for item in (item for item in body.character.meshes if item.data.shape_keys):
        made = {key.name for key, _ in made_keys(item).values()}
        for name in corrective_names(item.data.shape_keys):
            if (name in made) == (kind == NEW_KEYS) and name.removeprefix(PREFIX) in found:
                found[name.removeprefix(PREFIX)].append((item, item.data.shape_keys.key_blocks[name]))
    return list(found.values())


def measure_openings(body: Body, binding: Binding | None, rigging: Rigging) -> Openings | None:
    """Keys are read from the meshes as they are now. What bones and drivers do was measured with the plan."""
    values = np.r_[rigging.values, rigging.shapes]
    used = values.any(axis=0)
    controls = [each for each, own in zip(rigging.controls, used, strict=True) if own]
    if binding is None or binding.flawed or rigging.is_adopted or not controls:
        return None
    if rigging.posed_gaps is None and not all(each.is_plain for each in controls):  # a plan of an earlier release
        return None
    posed = np.zeros((len(values), GAPS)) if rigging.posed_gaps is None else rigging.posed_gaps
    posed = np.insert(posed, RISE, 0, axis=0)
    values = np.insert(values[:, used], RISE, 0, axis=0)
    keys = {KEYS: own_keys.own_controls(body), NEW_KEYS: own_keys.made_controls(body)}
    plain = _gaps(body, binding, [keys[c.kind].get(_shape_of(c), []) if c.is_plain else [] for c in controls])
    low, high = np.array([(each.low, each.high) for each in controls]).T
    correctives = []
    for kind in keys:
        if any(own := _correctives(body, kind)):
            inputs = [np.equal(arkit.NAMES, _shape_of(each)) * (each.kind == kind) for each in controls]
            correctives.append((np.array(inputs, float), _gaps(body, binding, own)))

    def gaps(weights: Floats) -> Floats:
        played = (weights @ values).clip(low, high)
        corrected = sum(corrective_weights(played @ inputs) @ own for inputs, own in correctives)
        return played @ plain + weights @ posed + corrected

    return Openings.of(binding, gaps)
