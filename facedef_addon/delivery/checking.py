"""Comparing a file that has been read back with what plays."""

from collections.abc import Callable, Iterable

import bpy
import numpy as np
from bpy.types import Object, Scene
from scipy.spatial import cKDTree

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.common.units import MM

from ..animation.timing import rate_of
from ..character.probe import evaluated
from ..common.curves import LAYERED
from .recording import Moment, Recording, key_weights, matrices, surface
from .shapes import WIDEST

LARGEST_MISS = 1 * MM  # on a life-size head
LARGEST_WEIGHT_MISS = 0.01
REACH = 0.1  # metres from a bone, at which its motion is compared
LINEAR = {"ARMATURE", "MIRROR", "SUBSURF", "MULTIRES", "TRIANGULATE", "EDGE_SPLIT", "WEIGHTED_NORMAL", "MASK", "ARRAY"}
Surfaces = dict[Object, Floats]
Misses = dict[Object, tuple[float, Moment]]  # for each object, the worst


class ReadBack:
    """A file that has just been read into the current scene."""

    def __init__(self, scene: Scene, recording: Recording, rate: float, scale: float) -> None:
        """`rate` is the recording's, and `scale` the scene's units in one of the recording's."""
        self._scene = scene
        self._recording = recording
        self._rate = rate
        self._scale = scale
        widgets = {bone.custom_shape for item in scene.objects if item.pose for bone in item.pose.bones}
        self._items = [item for item in scene.objects if item not in widgets]
        self._meshes = [item for item in self._items if item.type == "MESH"]
        self._keyed = [item for item in self._meshes if item.data.shape_keys]
        for key in (key for item in self._keyed for key in item.data.shape_keys.key_blocks):
            key.slider_min = -WIDEST  # an importer's limits, which no engine has
            key.slider_max = WIDEST
        owners = [*self._items, *(item.data.shape_keys for item in self._keyed)]
        self._players = [own for owner in owners if (own := owner.animation_data) and own.action]
        # An importer makes the actions of one clip after another, for the same owners, and plays the first clip.
        made = [action for action in bpy.data.actions if action.session_uid > scene.session_uid]
        made.sort(key=lambda action: action.session_uid)
        count, left_over = divmod(len(made), len(recording.clips))
        if left_over:
            raise FaceDefError("When FaceDef read it back, not all clips were found; check it in your engine.")
        groups = [made[number * count : (number + 1) * count] for number in range(len(recording.clips))]
        is_reversed = any(player.action not in groups[0] for player in self._players)  # glTF's begins with the last
        self._actions = dict(zip(recording.clips, groups[::-1] if is_reversed else groups, strict=True))
        self._clip = recording.clips[0]

    def _show(self, moment: Moment) -> None:
        for player in self._players:
            place = self._actions[self._clip].index(player.action)
            slot = list(player.action.slots).index(player.action_slot) if LAYERED else 0
            player.use_nla = False
            player.action = self._actions[moment.clip][place]
            if LAYERED:
                player.action_slot = player.action.slots[slot]
        self._clip = moment.clip
        frame, subframe = divmod(round(moment.index / self._rate * rate_of(self._scene), 4), 1)
        self._scene.frame_set(int(frame), subframe=subframe)

    def _worst(self, moments: Iterable[Moment], misses: Callable[[Moment], dict[Object, float]]) -> Misses:
        worst: Misses = {}
        for moment in moments:
            self._show(moment)
            for item, miss in misses(moment).items():
                if item not in worst or miss > worst[item][0]:
                    worst[item] = miss, moment
        return worst

    def surface_misses(self, played: dict[Moment, Surfaces]) -> Misses:
        """Exporters split and reorder vertices, so each is compared with its nearest, in both directions."""
        return self._worst(
            played, lambda moment: _distances(played[moment], [surface(item) / self._scale for item in self._meshes])
        )

    def weight_misses(self, moments: list[Moment]) -> Misses:
        """Importers change names, so a mesh is compared with the most alike of those that have as many keys."""

        def misses(moment: Moment) -> dict[Object, float]:
            theirs = [key_weights(item)[1:] for item in self._keyed]
            own = {item: rows[self._recording.row(moment), 1:] for item, rows in self._recording.weights.items()}
            return {
                item: min((np.abs(row - each).max() for each in theirs if len(each) == len(row)), default=1.0)
                for item, row in own.items()
                if len(row)
            }

        return self._worst(moments, misses)

    def motion_misses(self, moments: list[Moment], metre: float) -> Misses:
        """Of objects and bones. Importers change their axes, so each carries points from the first moment on."""
        self._show(moments[0])
        their_start = self._frames()

        def own_frames(item: Object, moment: Moment) -> Floats:
            row = self._recording.row(moment)
            bones = self._recording.poses[item][row] if item in self._recording.poses else np.zeros((0, 4, 4))
            return self._recording.worlds[item][row] @ np.r_[[np.eye(4)], bones]

        def misses(moment: Moment) -> dict[Object, float]:
            theirs = cKDTree(_carried(their_start, self._frames(), REACH * metre * self._scale) / self._scale)
            found = {}
            for item in self._recording.worlds:
                start = own_frames(item, moments[0])
                points = _carried(start, own_frames(item, moment), REACH * metre)
                has_moved = np.abs(points - _carried(start, start, REACH * metre)).max(axis=1) > LARGEST_MISS * metre
                found[item] = float(theirs.query(points[has_moved])[0].max(initial=0))
            return found

        return self._worst(moments, misses)

    def _frames(self) -> Floats:
        """(n, 4, 4) of all objects and bones, in the world."""
        posed = list(map(evaluated, self._items))
        bones = (np.array(item.matrix_world) @ matrices(item.pose.bones, "matrix") for item in posed if item.pose)
        return np.concatenate([np.array([item.matrix_world for item in posed]).reshape(-1, 4, 4), *bones])


def _carried(start: Floats, now: Floats, reach: float) -> Floats:
    """(3 n, 3) where matrices (n, 4, 4) have taken three points that lay beside each at the start."""
    points = start[:, :, 3:] + reach * np.eye(4, 3)
    return (now @ np.linalg.pinv(start) @ points)[:, :3].swapaxes(1, 2).reshape(-1, 3)


def _distances(surfaces: Surfaces, others: list[Floats]) -> dict[Object, float]:
    own = np.concatenate([np.zeros((0, 3)), *surfaces.values()])
    theirs = np.concatenate([np.zeros((0, 3)), *others])
    if not (len(own) and len(theirs)):
        return {item: np.inf for item, points in surfaces.items() if len(points)}
    apart = cKDTree(theirs).query(own)[0]
    back, nearest = cKDTree(own).query(theirs)
    np.maximum.at(apart, nearest, back)
    parts = np.split(apart, np.cumsum([len(points) for points in surfaces.values()])[:-1])
    return {item: float(part.max(initial=0)) for item, part in zip(surfaces, parts, strict=True)}


def cause(item: Object, played: list[Floats]) -> str:
    """The likeliest reason why no file can play an object as Blender does. `played` is its surface in some frames."""
    if not played:
        return "it is sheared, or one of its bones is, and the file holds no shear"
    keys = item.data.shape_keys
    modifiers = [each for each in item.modifiers if each.show_viewport]
    skins = [each for each in modifiers if each.type == "ARMATURE" and each.object]
    bones = [bone for each in skins for bone in each.object.pose.bones if bone.name in item.vertex_groups]
    if keys and item.show_only_shape_key:
        return "one of its shape keys is pinned"
    if keys and not keys.use_relative:
        return "it has absolute shape keys"
    if len({len(points) for points in played}) > 1:
        is_mirrored = any(each.type == "MIRROR" for each in modifiers)
        return "its keys pull its Mirror's seam apart" if is_mirrored else "its number of vertices changes as it moves"
    if modifier := next((each for each in modifiers if each.type not in LINEAR), None):
        return f"what its modifier '{modifier.name}' does changes as it moves"
    if any(each.use_deform_preserve_volume for each in skins):
        return "its Armature modifier preserves volume, which the file's skinning cannot"
    if any(each.use_bone_envelopes or each.vertex_group for each in skins) or len(skins) > 1:
        return "it is skinned by envelopes, through a mask or by two armatures"
    if any(bone.bone.bbone_segments > 1 for bone in bones):
        return "it is skinned to bendy bones, which are straight in the file"
    if any(not bone.matrix.is_orthogonal_axis_vectors for bone in bones) or any(
        each.type == "STRETCH_TO" for bone in bones for each in bone.constraints
    ):
        return "its bones stretch and shear, and the file holds no shear"
    if modifier := next((each for each in modifiers if each.type != "ARMATURE"), None):
        return f"its modifier '{modifier.name}' works on the posed mesh, and in the file on the resting one"
    return "Blender's exporter or importer has changed it" if not skins else "its skinning differs in the file"
