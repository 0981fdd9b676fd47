"""The shape keys that a character came with. Keys of one name on several meshes are one control."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from bpy.types import Object, ShapeKey

from facedef.binding.binding import Binding
from facedef.common.arrays import Floats
from facedef.controls.names import arkit_channel, match_keys
from facedef.model.correctives import CORRECTIVES

from ...common.curves import Channel, Curves
from ..body import Body, basis, key_moves, sculpting_keys
from ..naming.roster import first_names
from .corrective_keys import corrective_names
from .new_keys import made_keys

Keys = list[tuple[Object, ShapeKey]]


def own_controls(body: Body) -> dict[str, Keys]:
    controls = defaultdict(list)
    for item in body.character.meshes:
        keys = item.data.shape_keys
        if keys and keys.use_relative and not keys.library:
            others = [*sculpting_keys(item) * body.sculpted, *(key for key, _ in made_keys(item).values())]
            correctives = corrective_names(keys)
            for key in keys.key_blocks[1:]:
                if not key.mute and key not in others and key.name not in correctives:
                    controls[key.name].append((item, key))
    return dict(controls)


def hints(body: Body) -> dict[str, int]:
    """The ARKit channel that each key's name suggests. Each mesh may have a spelling of its own.

    A key that was renamed to something unknown still suggests what its first name did.
    """
    first = {name: old for name, old in first_names(body.character.owner).items() if arkit_channel(name) is None}
    found: dict[str, int] = {}
    for keys in filter(None, (item.data.shape_keys for item in body.character.meshes)):
        names = {first.get(key.name, key.name): key.name for key in keys.key_blocks}
        names |= {key.name: key.name for key in keys.key_blocks if key.name not in first}
        found |= {names[name]: channel for name, channel in match_keys(list(names)).items()}
    return found


def is_empty(control: Keys) -> bool:
    return all(
        np.abs(key_moves(item, key)).max(initial=0) <= 1e-5 * np.abs(basis(item)).max(initial=0)
        for item, key in control
    )


def made_controls(body: Body) -> dict[str, Keys]:
    controls = defaultdict(list)
    for item in body.character.meshes:
        for shape, (key, _) in made_keys(item).items():
            if shape not in CORRECTIVES:
                controls[shape].append((item, key))
    return dict(controls)


def effects(body: Body, binding: Binding, controls: list[Keys]) -> Floats:
    """(controls, rows) what each does to the samples at a weight of one."""
    moves = np.zeros((len(controls), len(binding.samples.vertices), 3))
    for index, control in enumerate(controls):
        moves[index] = body.gather(binding.samples.vertices, {item: key_moves(item, key) for item, key in control})
    return binding.samples.readings(moves @ binding.placement.rotation / binding.placement.scale)


def key_range(control: Keys) -> tuple[float, float]:
    return max(key.slider_min for _, key in control), min(key.slider_max for _, key in control)


def keyer(control: Keys) -> Callable[[Floats], Curves]:
    """From values to the control's curves. It holds no reference to a key, which would dangle if that were deleted."""
    low, high = key_range(control)
    channels = [Channel(key.id_data, key.path_from_id("value"), 0, key.name) for _, key in control]
    return lambda values: dict.fromkeys(channels, values.clip(low, high))
