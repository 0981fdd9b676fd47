"""Layers, and baking their mix."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from facedef import FaceDefError
from facedef.worker import jobs

from ..character.selection import Character, active_layer, character_of, selected_character
from ..properties.layer import REGIONS
from .base import QuickOperator, has_character, is_ready, warn
from .character import CharacterOperator
from .polishing.lines import EXISTING, PLAYING_ON, settle_take

if TYPE_CHECKING:
    from ..animation.binding_job import RequiredShapes


def has_takes(operator: Any, context: bpy.types.Context) -> bool:
    if not context.scene.facedef.takes:
        operator.poll_message_set("Track a video or import a take first")
        return False
    return has_character(operator, context)


class LayerOperator(QuickOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if active_layer(context) is None:
            cls.poll_message_set("Add a layer first")
            return False
        return is_ready(cls, context)


class FACEDEF_OT_add_layer(CharacterOperator):
    """Add a take to the selected character's mix"""

    bl_idname = "facedef.add_layer"
    bl_label = "Add Layer"

    take: StringProperty(name="Take", description="By default the highlighted one", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_takes(cls, context)

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ..animation import binding_job, takes

        entry = takes.find(context.scene, self.take)
        drive = self.chosen_drive(character)
        self._uid = entry.uid
        return [
            *binding_job.required_by_layers(context.scene, character, drive),
            binding_job.required_shapes(entry, drive),
        ]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..animation import keying, layers

        baker = self.baker(context, folder, undo)
        scene = context.scene
        head = float(scene.facedef.head_motion)
        translation = float(scene.facedef.head_translation)
        layers.add(scene, baker.body.character.owner, self._uid, undo, head=head, translation=translation)
        if self.interactive:
            layers.ease_out(scene, baker.body.character.owner, undo)
        warn(self, keying.bake(baker, scene))


class FACEDEF_OT_share_parts(LayerOperator):
    """Copy this setting to all the character's other layers"""

    bl_idname = "facedef.share_parts"
    bl_label = "Use for All Layers"
    bl_options = {"UNDO", "INTERNAL"}

    part: EnumProperty(items=[(name, name.capitalize(), "") for name in (*REGIONS, "look_at")], options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        chosen = active_layer(context)
        for layer in context.scene.facedef.layers_of(chosen.character):
            if layer != chosen:
                setattr(layer, self.part, getattr(chosen, self.part))


class FACEDEF_OT_update_mix(CharacterOperator):
    """Key the character's layers again, with your offsets"""

    bl_idname = "facedef.update_mix"
    bl_label = "Key It Again"

    character_name: StringProperty(name="Character", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def target(self, context: bpy.types.Context) -> Character | None:
        named = context.scene.objects.get(self.character_name)
        character = character_of([named], context.scene) if named else selected_character(context)
        if character is None:
            raise FaceDefError("Select a character first.")
        return character

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ..animation.binding_job import required_by_layers

        return required_by_layers(context.scene, character, self.chosen_drive(character))

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..animation import keying

        warn(self, keying.bake(self.baker(context, folder, undo), context.scene))


class FACEDEF_OT_remove_layer(LayerOperator):
    """Take the highlighted layer out of the mix. Its take stays in the file"""

    bl_idname = "facedef.remove_layer"
    bl_label = "Remove Layer"

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import layers, mixer
        from ..character.controls import take_keys

        scene = context.scene
        character = selected_character(context)
        path = active_layer(context).path_from_id()
        assert character is not None
        layers.remove(scene, lambda layer: layer.path_from_id() == path)
        mixer.refresh(scene, character.owner, anew=True)
        take_keys.remove_unused(character, {layer.take_uid for layer in layers.layers_of(scene, character.owner)})
        own = [index for index, layer in enumerate(scene.facedef.layers) if layer.character == character.owner]
        scene.facedef.active_layer = min(own, key=lambda index: abs(index - scene.facedef.active_layer), default=0)


class FACEDEF_OT_set_rest(LayerOperator):
    """Count what the highlighted layer shows in the current frame as the rest face"""

    bl_idname = "facedef.set_rest"
    bl_label = "This Frame Is Rest"

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import layers

        layer = active_layer(context)
        layer.rest_time = layers.moment(layer)
        layer.use_rest = True


class FACEDEF_OT_bake(CharacterOperator):
    """Key the highlighted take on the selected character, in place of what it performs now"""

    bl_idname = "facedef.bake"
    bl_label = "Bake"

    take: StringProperty(
        name="Take", description="Its name; by default the highlighted one", options={"HIDDEN", "SKIP_SAVE"}
    )
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})
    existing: EnumProperty(name="Existing Layers", items=EXISTING, options={"HIDDEN", "SKIP_SAVE"})
    mix: BoolProperty(name="Mix", description="Bake the character's layers", options={"HIDDEN", "SKIP_SAVE"})
    result: EnumProperty(
        name="Result",
        items=(("ACTION", "Action", "One plain action"), ("SHAPE_KEY", "Shape Key", "This frame's expression")),
        options={"HIDDEN", "SKIP_SAVE"},
    )
    tolerance: FloatProperty(name="Tolerance", min=0, max=1, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        if properties.result == "SHAPE_KEY":
            return "Add the expression of the current frame to the character as a shape key"
        return "Write the mix as one plain action, which stays in the file if you mix on" if properties.mix else ""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_takes(cls, context)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        self._members = []
        return [] if self.result == "SHAPE_KEY" else super().job(context, folder)

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ..animation import binding_job, layers, takes

        given = self.properties.is_property_set
        drive = self.chosen_drive(character)
        arranged = layers.is_arranged(context.scene, character.owner) and not (self.take or given("head_motion"))
        if self.mix if given("mix") else arranged:
            self._uid = ""
            return binding_job.required_by_layers(context.scene, character, drive)
        entry = takes.find(context.scene, self.take)
        self._uid = entry.uid
        others = binding_job.required_by_layers(context.scene, character, drive) * (self.existing in PLAYING_ON)
        return [*others, binding_job.required_shapes(entry, drive)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..animation import keying, layers
        from ..character import snapshots

        scene = context.scene
        if self.result == "SHAPE_KEY":
            character = selected_character(context)
            assert character is not None
            self.report(
                {"INFO"}, f"{character.name} has the new key {snapshots.keep_expression(scene, character, undo)}."
            )
            return
        baker = self.baker(context, folder, undo)
        owner = baker.body.character.owner
        if self._uid:
            head = float(self.setting("head_motion", scene.facedef))
            translation = float(scene.facedef.head_translation)
            layers.put_on(scene, owner, self._uid, self.existing, undo, head=head, translation=translation)
        reduces = self.properties.is_property_set("tolerance") or (scene.facedef.reduce_keys and not self._uid)
        warn(
            self,
            keying.bake(
                baker, scene, self.setting("tolerance", scene.facedef) if reduces else None, keep=not self._uid
            ),
        )
        if self._uid:
            warn(self, settle_take(self, context, owner, self._uid))
        self.report({"INFO"}, f"{owner.name} performs {layers.title(scene, owner)}.")
