"""An object that plays a sequence or a reconstruction on its own mesh."""

from contextlib import ExitStack

import bpy

from facedef.binding.binding import Binding
from facedef.formats.transferred import Transferred
from facedef.transfer.same_topology import transfer_by_index
from facedef.workflows.retarget import source_of

from ..character import bindings
from ..character.body import read_body
from ..character.controls import take_keys
from ..character.selection import Character
from . import takes
from .baking import Baker


def baker_for(item: bpy.types.Object, entry: takes.Entry, binding: Binding | None, undo: ExitStack) -> Baker:
    """Gives a new object, which has the take's rest mesh, the take's own keys."""
    body = read_body(Character([item], None, [item]))
    take = takes.load(entry)
    shapes = Transferred(*transfer_by_index(source_of(take), body.mesh), True)
    take_keys.add(body, entry.uid, entry.name, take, shapes, undo)
    if binding:
        bindings.store(body, binding)
        item.facedef.ways = "a take's own keys"
    return Baker(body, undo, None, needs_rigging=False)
