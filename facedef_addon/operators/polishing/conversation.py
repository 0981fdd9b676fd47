"""Characters who take turns: when a line starts, and listening in between."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from facedef import FaceDefError

from ...animation import timing
from ...character.selection import Character, active_layer
from ..base import frame_timelines, warn
from ..character import CharacterOperator
from ..mixer import LayerOperator, has_takes

if TYPE_CHECKING:
    from ...animation.binding_job import RequiredShapes


def _other_characters_lines(layer: Any) -> list[tuple[int, int]]:
    others = (each for each in layer.id_data.facedef.layers if each.character != layer.character)
    return [found for each in others if (found := timing.range_of([each]))]


def interrupts(layer: Any) -> bool:
    """Whether another character speaks during it."""
    own = timing.range_of([layer])
    return own is not None and any(first < own[1] and last > own[0] for first, last in _other_characters_lines(layer))


def could_listen(layer: Any) -> bool:
    """Whether another character has a line in which this layer's character plays nothing."""
    own = (each for each in layer.id_data.facedef.layers_of(layer.character) if not (each.mute or each.hold))
    ranges = [found for each in own if (found := timing.layer_range(each))]
    return any(
        not any(start <= first and last <= end for start, end in ranges)
        for first, last in _other_characters_lines(layer)
    )


class FACEDEF_OT_start_after(LayerOperator):
    """Move this line to the end of the conversation, after all other lines of all characters"""

    bl_idname = "facedef.start_after"
    bl_label = "Start After the Other Lines"

    def run(self, context: bpy.types.Context) -> None:
        scene = context.scene
        layer = active_layer(context)
        others = timing.range_of(each for each in scene.facedef.layers if each != layer)
        if others is None:
            raise FaceDefError("There is no other line.")
        layer.start = round(timing.strip_time(scene, layer.character).keyed((others[1] + 1) / timing.stretch_of(scene)))
        frame_timelines(context)


class FACEDEF_OT_listen(CharacterOperator):
    """Let the character blink, glance and sway whenever it has no line. This adds a layer called Listening"""

    bl_idname = "facedef.listen"
    bl_label = "Listen Between Lines"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_takes(cls, context)

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ...animation.binding_job import required_by_layers

        return [None, *required_by_layers(context.scene, character, self.chosen_drive(character))]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ...animation import keying
        from ...animation.polish import listening

        baker = self.baker(context, folder, undo)
        listening.add(context.scene, baker.body.character.owner, undo)
        warn(self, keying.bake(baker, context.scene))
