"""Operators that work on the selected character, binding it and giving it keys first where that is needed."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty

from facedef import FaceDefError
from facedef.common.progress import Steps
from facedef.worker import jobs

from ..character.selection import Character, character_of, selected_character
from ..properties.character import DRIVES
from ..properties.signals import quietly
from .base import Outcome, QuickOperator, has_character, is_ready, show, warn
from .long_work import WorkerOperator

if TYPE_CHECKING:
    from ..animation.baking import Baker
    from ..animation.binding_job import RequiredShapes


def _refuse_instances(context: bpy.types.Context) -> None:
    for item in (item for item in context.view_layer.objects.selected if item.instance_type == "COLLECTION"):
        raise FaceDefError(
            f"{item.name} is an instance of a collection, which cannot be animated; "
            "use Object > Library Override > Make, or Object > Apply > Make Instances Real."
        )


def new_head(context: bpy.types.Context, undo: ExitStack) -> "Baker":
    from ..animation.baking import Baker
    from ..character.body import read_body
    from ..character.builtin import head

    item = head.add_head(context, clear=True)
    undo.callback(head.remove_head, item)
    return Baker(read_body(Character([item], None, [item])), undo, (head.binding_of_head(context), None))


class CharacterOperator(WorkerOperator):
    bl_options = {"UNDO"}
    always_binds = False

    # For scripts. What a call leaves out is taken from the panel.
    drive: EnumProperty(name="Drive", items=DRIVES, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def setting(self, name: str, panel: Any) -> Any:
        return getattr(self if self.properties.is_property_set(name) else panel, name)

    def chosen_drive(self, character: Character) -> str:
        return self.setting("drive", character.owner.facedef)

    def target(self, context: bpy.types.Context) -> Character | None:
        return selected_character(context)

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        """What the character is to perform. None stands for any take that plays through the 52 expressions."""
        return [None]

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from ..animation.binding_job import BindingJob

        character = self.target(context)
        # References to objects do not survive an undo, and the user may undo while the child runs.
        self._members = [item.session_uid for item in (character.owner, *character.meshes)] if character else []
        if character is None:
            _refuse_instances(context)
            return []
        drive = self.chosen_drive(character)
        self._binding_job = BindingJob(character, drive, self.needs(context, character), self.always_binds, folder)
        return list(self._binding_job.job)

    def character(self, context: bpy.types.Context) -> Character:
        """The one that the job was for."""
        members = sorted(
            (item for item in context.scene.objects if item.session_uid in self._members),
            key=lambda item: self._members.index(item.session_uid),
        )
        if (character := character_of(members, context.scene)) is None:
            raise FaceDefError("The character was deleted while FaceDef was working.")
        return character

    def measure(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> Steps[None]:
        if self._members:
            yield from self._binding_job.prepare(self.character(context), folder, undo)

    def baker(self, context: bpy.types.Context, folder: Path, undo: ExitStack, new_uid: str = "") -> "Baker":
        """`new_uid` is that of the take which the job has made, if it made one."""
        baker = self._binding_job.finish(context.scene, self.character(context), folder, undo, new_uid)
        warn(self, baker.notes)
        return baker

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..animation import verdict

        baker = self.baker(context, folder, undo)
        warn(self, verdict.judge(baker, baker.curves_at_rest()))
        character = baker.body.character
        self.report(
            {"INFO"}, f"{character.name}: {character.owner.facedef.fit}; it moves by {character.owner.facedef.ways}."
        )


class FACEDEF_OT_bind(CharacterOperator):
    """Fit FaceDef's face to the character, by its markers if it has any, and choose how it moves"""

    bl_idname = "facedef.bind"
    bl_label = "Bind"
    always_binds = True


class FACEDEF_OT_generate_keys(CharacterOperator):
    """Give the character the 52 ARKit shape keys, or the model's eigen-shapes if Drive says so. Needs no video"""

    bl_idname = "facedef.generate_keys"
    bl_label = "Generate Shape Keys"
    always_binds = True

    def chosen_drive(self, character: Character) -> str:
        return "EIGEN" if super().chosen_drive(character) == "EIGEN" else "NEW"


class FACEDEF_OT_add_head(QuickOperator):
    """Add FaceDef's own head, with the 52 ARKit shape keys, clear of what is in the scene"""

    bl_idname = "facedef.add_head"
    bl_label = "Add the Built-in Head"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        with quietly(), ExitStack() as undo:
            show(context, new_head(context, undo).body.character.owner)
            undo.pop_all()


class FACEDEF_OT_open_lips(WorkerOperator):
    """Part the joined lips and put a mouth behind them. The mesh as it was stays in the file"""

    bl_idname = "facedef.open_lips"
    bl_label = "Open Lips"
    bl_options = {"UNDO"}

    teeth: BoolProperty(name="Teeth and Tongue", description="Add them, with gums, if it has none", default=True)
    eyes: BoolProperty(
        name="Eyeballs and Lids",
        description="Open eyes that are painted on or modelled shut, so that they look and blink",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if bpy.app.background:
            return self.execute(context)
        self.eyes = True
        self.interactive = True
        return context.window_manager.invoke_props_dialog(self, confirm_text="Open")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        character = selected_character(context)
        if character and not (character.owner.facedef.sealed or character.owner.facedef.hollow):
            cls.poll_message_set("Only for a bound character whose lips are joined, or that lacks teeth")
            return False
        return has_character(cls, context)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        return []

    def measure(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> Steps[None]:
        from ..animation.baking import Baker
        from ..character import bindings
        from ..character.body import read_body
        from ..character.rebinding import bound_again
        from ..character.scans import lips

        character = selected_character(context)
        assert character is not None
        bindings.check(character)
        body = read_body(character)
        if (binding := bindings.stored(body)) is None or not bindings.is_current(body):
            raise FaceDefError(f"{character.name} has changed; bind it again first.")
        yield "Opening the lips", 0.0
        self._original = lips.open_lips(body, binding, self.teeth, self.eyes, undo)
        body = read_body(character)
        self._baker = Baker(body, undo, (yield from bound_again(body, binding)), wait=False)
        yield from self._baker.preparation

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..animation import keying, layers, verdict

        baker = self._baker
        is_playing = layers.playing(context.scene, baker.body.character.owner)
        notes = keying.bake(baker, context.scene) if is_playing else verdict.judge(baker, baker.curves_at_rest())
        warn(self, baker.notes + notes)
        self.report({"INFO"}, f"The mouth is ready. The mesh as it was is kept as {self._original}.")
