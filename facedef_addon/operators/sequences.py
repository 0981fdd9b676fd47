"""Importing a mesh sequence."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import FloatProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import RATE, TOLERANCE
from facedef.common.progress import Steps
from facedef.worker import jobs

from ..character.selection import Character, selected_character
from ..properties.take import RELATIVE
from .base import Outcome, ask_for_file, chosen_path, is_ready, show, warn
from .character import CharacterOperator

if TYPE_CHECKING:
    from ..animation.baking import Baker
    from ..animation.binding_job import RequiredShapes

CACHES = (".pc2", ".mdd")
SCENES = (".abc", ".usd", ".usda", ".usdc", ".usdz")
SUFFIXES = (".obj", ".ply", *CACHES, *SCENES)


class FACEDEF_OT_import_sequence(CharacterOperator):
    """Import numbered OBJ or PLY files, Alembic, USD, or a point cache on the selected mesh, as a few shape keys"""

    bl_idname = "facedef.import_sequence"
    bl_label = "Import Sequence"

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=";".join(f"*{suffix}" for suffix in SUFFIXES), options={"HIDDEN"})
    frame_rate: FloatProperty(
        name="Frame Rate", description="Frames a second at which it was recorded", default=RATE, min=0.1, max=1000
    )
    rest_frame: IntProperty(
        name="Rest Frame",
        description="A frame with a relaxed face, counted from 0. With -1 it is the first, or a point cache's mesh",
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )
    tolerance: FloatProperty(
        name="Tolerance (mm)",
        description="How far, on a life-size head, the keys may be from the files on average. More gives fewer keys",
        default=TOLERANCE,
        min=0.001,
        soft_max=2,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return ask_for_file(self, context, confirm=True)

    def target(self, context: bpy.types.Context) -> Character | None:
        return selected_character(context) if Path(self.filepath).suffix.lower() in CACHES else None

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from facedef.formats.meshes.point_cache import PointCache

        from ..animation.binding_job import RequiredShapes
        from ..character.body import basis
        from ..character.sequence_objects import polygons_of

        cache = PointCache.open(chosen_path(self))
        fitting = [item for item in character.meshes if len(item.data.vertices) == cache.points]
        if not fitting:
            raise FaceDefError(
                f"{cache.path.name} has {cache.points} points, but no mesh of {character.name} has as many."
            )
        item = context.object if context.object in fitting else fitting[0]
        self._polygons = polygons_of(item.data, basis(item))
        return [RequiredShapes(self._polygons.mesh())]

    def chosen_drive(self, character: Character) -> str:
        drive = super().chosen_drive(character)
        return "AUTO" if drive in {"KEYS", "BONES"} else drive

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        path = chosen_path(self)
        rest = None if self.rest_frame < 0 else self.rest_frame
        job = super().job(context, folder)
        if self._members:
            self._polygons.save(folder / "rest.npz")
        return [*job, jobs.ImportSequence(str(path), self.frame_rate, rest, self.tolerance)]

    def sample(self, context: bpy.types.Context, folder: Path, job: jobs.Job) -> Steps[None]:
        from ..character.sequence_objects import sample_file

        if (path := chosen_path(self)).suffix.lower() not in SCENES:
            return
        if not path.is_file():
            raise FaceDefError(f"{path} does not exist.")
        cache = folder / f"{path.stem}.pc2"
        polygons, own_rate = yield from sample_file(path, self.frame_rate, cache)
        polygons.save(folder / "rest.npz")
        given = self.properties.is_property_set("frame_rate") and not self.interactive
        step = job.pop()
        assert isinstance(step, jobs.ImportSequence)
        job.append(replace(step, path=str(cache), rate=self.frame_rate if given else own_rate))

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.takes.take import Take, detail_summary

        from ..animation import keying, layers, takes

        scene = context.scene
        take = Take.load(folder / "take")
        uid = takes.store_undoably(scene, take, undo).uid
        baker = (
            self.baker(context, folder, undo, uid) if self._members else self._new_object(context, folder, undo, uid)
        )
        owner = baker.body.character.owner
        layers.solo(scene, owner, uid, undo, head=1.0)
        warn(self, keying.bake(baker, scene))
        if not self._members:
            show(context, owner)
        self.report({"INFO"}, f"{owner.name}: {len(take.times)} frames as {detail_summary(take)}.")
        if take.detail and take.detail.landmarks is None:
            warn(self, [f"No human-like face was found on {take.source}, so only its overall strength can be mixed."])

    def _new_object(self, context: bpy.types.Context, folder: Path, undo: ExitStack, uid: str) -> "Baker":
        from facedef.formats.binding import binding_from_bytes
        from facedef.formats.meshes.polygons import Polygons

        from ..animation import own_mesh, takes
        from ..character import sequence_materials, sequence_objects

        entry = takes.by_uid(context.scene, uid)
        found = folder / "source_binding"
        binding = binding_from_bytes(found.read_bytes(), "The binding") if found.exists() else None
        suffix = Path(self.filepath).suffix.lower()
        rotation = sequence_objects.upright(binding.placement if binding and suffix not in SCENES else None, suffix)
        item = sequence_objects.add_object(context, entry.name, Polygons.load(folder / "rest.npz"), rotation)
        undo.callback(sequence_objects.remove_object, item)
        sequence_materials.add_materials(item.data, chosen_path(self), max(self.rest_frame, 0), undo)
        return own_mesh.baker_for(item, entry, binding, undo)
