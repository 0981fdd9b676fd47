"""Markers while they are being edited: snapped to the resting surface, and mirrored."""

from contextlib import ExitStack

import bpy
import numpy as np
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from facedef.common.arrays import Floats
from facedef.common.markers import MARKERS

from ..common.arrays import transformed
from . import bindings
from .body import read_body
from .rest_pose import rest_matrix
from .selection import Character

GRAB_RADIUS = 14  # pixels
Mouse = tuple[int, int]


def partner(name: str) -> str:
    """The marker on the other side; a marker on the middle line is its own."""
    return name[:-1] + {"L": "R", "R": "L"}[name[-1]] if name.endswith((".L", ".R")) else name


class MarkerEditor:
    """Places are in the character's space. Nothing is stored before `save`."""

    def __init__(self, character: Character) -> None:
        bindings.check(character)
        self._body = body = read_body(character)
        self.mirror = True
        self.places: dict[str, Floats] = {m.name: np.array(m.location) for m in character.owner.facedef.markers}
        binding = bindings.stored(body) if bindings.is_current(body) else None
        if binding and not self.places:
            self.places = dict(zip(MARKERS, binding.markers, strict=True))
        self._middle = (body.mesh.vertices.min(axis=0) + body.mesh.vertices.max(axis=0)) / 2
        self._across = binding.placement.rotation[:, 0] if binding else None
        if binding:
            self._middle = binding.markers.mean(axis=0)
        bare = ~body.accessories()[body.mesh.triangles[:, 0]]  # clicks go through hair and glasses
        self._surface = BVHTree.FromPolygons(
            body.mesh.vertices.tolist(), body.mesh.triangles[bare | ~bare.any()].tolist()
        )
        self._history: list[dict[str, Floats]] = []
        self._shown = ExitStack()
        self._show_rest(character)

    def _show_rest(self, character: Character) -> None:
        changes: list[tuple[object, str, object]] = []
        changes += [(character.armature.data, "pose_position", "REST")] if character.armature else []
        for item in character.meshes:
            changes += [(item, "active_shape_key_index", 0), (item, "show_only_shape_key", True)] * bool(
                item.data.shape_keys
            )
        for owner, name, value in changes:
            self._shown.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)

    def close(self) -> None:
        self._shown.close()

    def save(self) -> None:
        markers = self._body.character.owner.facedef.markers
        markers.clear()
        for name, place in self.places.items():
            marker = markers.add()
            marker.name = name
            marker.location = place

    @property
    def next(self) -> str | None:
        return next((name for name in MARKERS if name not in self.places), None)

    def _to_world(self) -> Floats:
        """(4, 4), with whatever head motion the object has in this frame."""
        owner = self._body.character.owner
        at_rest = np.eye(4)
        at_rest[:3, :3] = self._body.to_world.rotation
        at_rest[:3, 3] = self._body.to_world.pivot
        return np.array(owner.matrix_world @ rest_matrix(owner).inverted_safe()) @ at_rest

    def on_screen(self, region: bpy.types.Region) -> dict[str, Vector]:
        matrix = self._to_world()
        points = {name: transformed(matrix, place) for name, place in self.places.items()}
        found = {
            name: view3d_utils.location_3d_to_region_2d(region, region.data, point) for name, point in points.items()
        }
        return {name: pixel for name, pixel in found.items() if pixel is not None}

    def grab(self, region: bpy.types.Region, mouse: Mouse) -> str | None:
        """The marker that a click places, or else the one under it."""
        before = dict(self.places)
        if name := self.move(self.next, region, mouse) if self.next else self._under(region, mouse):
            self._history.append(before)
        return name

    def undo(self) -> None:
        """The last click, with its drag."""
        if self._history:
            self.places = self._history.pop()

    def _under(self, region: bpy.types.Region, mouse: Mouse) -> str | None:
        distances = {name: (pixel - Vector(mouse)).length for name, pixel in self.on_screen(region).items()}
        nearest = min(distances, key=distances.__getitem__, default=None)
        reach = GRAB_RADIUS * (bpy.context.preferences.system.ui_scale or 1)  # which is 0 without a window
        return nearest if nearest and distances[nearest] < reach else None

    def take_back(self) -> None:
        if self.places:
            self._history.append(dict(self.places))
            name = self.places.popitem()[0]
            if self.mirror:
                self.places.pop(partner(name), None)

    def move(self, name: str, region: bpy.types.Region, mouse: Mouse) -> str | None:
        """Put a marker under the mouse. Gives its name, or its partner's if that is the side clicked."""
        to_own = np.linalg.inv(self._to_world())
        origin = transformed(to_own, np.array(view3d_utils.region_2d_to_origin_3d(region, region.data, mouse)))
        ray = to_own[:3, :3] @ np.array(view3d_utils.region_2d_to_vector_3d(region, region.data, mouse))
        hit = self._surface.ray_cast(origin, ray)[0]
        if hit is None:
            return None
        if self._across is None:  # the character's own axis that is nearest to the screen's right
            right = to_own[:3, :3] @ np.array(region.data.view_rotation @ Vector((1, 0, 0)))
            self._across = np.sign(right) * (np.abs(right) == np.abs(right).max())
        return self.put(name, np.array(hit), self._across)

    def put(self, name: str, place: Floats, left: Floats) -> str:
        """`left` is the direction of the character's left."""
        offset = float((place - self._middle) @ left)
        if self.mirror and partner(name) == name:
            place = self._snapped(place - offset * left)
        elif self.mirror:
            name = name[:-1] + ("L" if offset > 0 else "R")
            self.places[partner(name)] = self._snapped(place - 2 * offset * left)
        self.places[name] = place
        return name

    def _snapped(self, place: Floats) -> Floats:
        return np.array(self._surface.find_nearest(place)[0])
