"""Retargeting from one face in the scene to another."""

import base64
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import TOLERANCE
from facedef.common.progress import Steps
from facedef.worker import jobs

from ..animation.timing import rate_of
from ..character.selection import Character, character_of
from .base import warn
from .character import CharacterOperator

if TYPE_CHECKING:
    from ..animation.binding_job import RequiredShapes

WHAT = (
    ("ANIMATION", "Animation", "What the source does in the scene's frame range, whatever drives it, as a new take"),
    ("SHAPE_KEYS", "Shape Keys", "All of the source's shape keys, under their own names"),
    ("EXPRESSION", "Expression", "The source's face in the current frame, as one shape key"),
)


class FACEDEF_OT_retarget(CharacterOperator):
    """Carry another face's expressions over to the active character"""

    bl_idname = "facedef.retarget"
    bl_label = "Retarget"

    source: StringProperty(name="Source", description="An object's name", options={"HIDDEN", "SKIP_SAVE"})
    what: EnumProperty(name="What", items=WHAT, options={"HIDDEN", "SKIP_SAVE"})
    tolerance: FloatProperty(name="Tolerance", default=TOLERANCE, options={"HIDDEN", "SKIP_SAVE"})
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return next(text for name, _, text in WHAT if name == properties.what)

    def _pair(self, context: bpy.types.Context) -> tuple[Character, Character]:
        """The source is named, or else is what is selected beside the active character."""
        scene = context.scene
        layer = context.view_layer
        selected = sorted(layer.objects.selected, key=lambda item: item != layer.objects.active)
        named = scene.objects.get(self.source) if self.source else scene.facedef.source
        if self.source and named is None:
            raise FaceDefError(f"This scene has no object called {self.source}.")
        if named:
            sources = [named]
        else:
            active = character_of(selected[:1], scene)
            sources = [item for item in selected[1:] if not (active and active.has(item))]
        if (source := character_of(sources, scene)) is None:
            raise FaceDefError("Choose a Source, or select the source and then the character that is to get its face.")
        if (target := character_of([item for item in selected if not source.has(item)], scene)) is None:
            raise FaceDefError(f"Select another character than {source.name}, to retarget it to.")
        return source, target

    def target(self, context: bpy.types.Context) -> Character | None:
        return self._pair(context)[1]

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ..animation.binding_job import RequiredShapes

        if self.what != "ANIMATION":
            return [RequiredShapes(self._rest, "source.npz", source=self._source, steady=self.what == "EXPRESSION")]
        return [None if self.chosen_drive(character) in {"KEYS", "BONES"} else RequiredShapes(self._rest)]

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        import numpy as np

        from ..character import bindings, snapshots
        from ..character.body import read_body

        scene = context.scene
        source = self._pair(context)[0]
        body = read_body(source)
        if self.what != "ANIMATION" and not bindings.is_current(body):
            body = read_body(source, sculpted=False)  # keys that are on are its expression, unless it was bound so
        self._body = body
        self._rest = body.mesh
        self._source = bindings.face_of(source)
        job = super().job(context, folder)
        if bindings.is_current(body) and source.owner.facedef.binding:
            (folder / "source_binding").write_bytes(base64.b64decode(source.owner.facedef.binding))
        if self.what == "ANIMATION":
            np.savez(folder / "source.npz", **vars(body.mesh))
            return [*job, jobs.ImportAnimation(self._source, rate_of(scene), self.tolerance)]
        self._given = snapshots.keys_of(body) if self.what == "SHAPE_KEYS" else snapshots.expression_of(scene, body)
        np.savez(folder / "source.npz", shapes=self._given.moves, **vars(body.mesh))
        return job

    def sample(self, context: bpy.types.Context, folder: Path, job: jobs.Job) -> Steps[None]:
        from ..character import sampling

        if self.what == "ANIMATION":
            scene = context.scene
            count = len(self._rest.vertices)
            with sampling.deforming_only(self._body) as vertices:
                frames = range(scene.frame_start, scene.frame_end + 1)
                yield from sampling.spool(scene, frames, vertices, count, folder / "frames.pc2")

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.formats.transferred import Transferred
        from facedef.takes.take import Take, detail_summary

        from ..animation import keying, layers, takes
        from ..character import snapshots

        scene = context.scene
        if self.what == "ANIMATION":
            take = Take.load(folder / "take")
            uid = takes.store_undoably(scene, take, undo).uid
            baker = self.baker(context, folder, undo, uid)
            layers.solo(
                scene, baker.body.character.owner, uid, undo, head=float(self.setting("head_motion", scene.facedef))
            )
            warn(self, keying.bake(baker, scene))
            done = f"performs {self._source.name}: {detail_summary(take)}"
        else:
            baker = self.baker(context, folder, undo)
            shapes = Transferred.load(folder / "transferred0.npz").shapes
            count = snapshots.give(baker.body, self._given, shapes, self.what == "EXPRESSION", undo)
            done = f"has {count} new shape key{'s' * (count != 1)} from {self._source.name}"
        self.report({"INFO"}, f"{baker.body.character.name} {done}.")
