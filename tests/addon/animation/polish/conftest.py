"""One take on a character of each kind: shape keys, bones, and properties that drive keys."""

from dataclasses import dataclass

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.common.units import MM
from facedef.takes.blinks import closure
from facedef_addon.animation import takes
from facedef_addon.character.selection import selected_character
from facedef_addon.common.curves import set_value, value_at
from tests.addon.plain_head import add_head
from tools.builtin.performances import weights_of

from ... import cast, stage
from ...character.poses import hinged, keys_of
from ...character.test_rigs import drive

BLINK = 46  # the frame
SHUT = 76  # in which the lips meet


def line(name="line", jaw=0.3, seconds=4, yaw=0.0):
    """The jaw is open but for a p. The lids droop, and blink once. The eyes look down, with a dart to the left."""
    times = np.arange(30 * seconds + 1) / 30
    weights = np.outer(jaw * (1 - np.exp(-(((times - (SHUT - 1) / 30) / 0.08) ** 2))), weights_of({"jawOpen": 1}))
    weights += np.outer(0.2 + 0.8 * closure(times - (BLINK - 1) / 30), weights_of({"eyeBlink": 1}))
    weights += np.outer(0.3 + 0.2 * np.sin(3 * times), weights_of({"browOuterUp": 1, "mouthSmile": 1}))
    weights += np.outer((times > 3) & (times < 3.5), weights_of({"eyeLookOutLeft": 0.2, "eyeLookInRight": 0.2}))
    weights += weights_of({"eyeLookDown": 0.3, "mouthFrown": 0.1})
    turns = Rotation.from_rotvec(np.outer(np.sin(2 * times), [0, yaw, 0])).as_matrix()
    return Take(name, times, weights, turns, np.zeros((len(times), 3)), np.ones(len(times)), 0)


@dataclass
class Actor:
    """It holds names only, so that it outlives opening a file."""

    kind: str
    name: str
    jaw: tuple  # the object or keys that are keyed for the jaw, a path and an index

    @property
    def item(self):
        return bpy.data.objects[self.name]

    @property
    def owner(self):
        return self.item.find_armature() or self.item

    @property
    def place(self):
        name, path, index = self.jaw
        return bpy.data.objects[name] if name else self.item.data.shape_keys, path, index

    def gap(self, frame):
        """Millimetres by which the chin has dropped."""
        points = stage.marks(self.item, frame)
        rest = stage.builtin_model().landmarks.sample(cast.acting.head().vertices)
        return (np.linalg.norm(points[152] - points[168]) - np.linalg.norm(rest[152] - rest[168])) / MM

    def gaze(self, frame):
        """The left eye's yaw to its left and pitch down, in the world and in degrees."""
        rest = stage.vertices_of_template(cast.eyeball("L"))
        turned = stage.vertices(self.item, frame)[cast.eyeball("L")]
        turn = Rotation.align_vectors(turned - turned.mean(axis=0), rest - rest.mean(axis=0))[0]
        x, y, z = turn.apply([0, -1, 0])
        return np.degrees([np.arctan2(x, -y), -np.arcsin(z)])

    def surface(self, frames=(5, 25, BLINK, SHUT, 95)):
        return np.array([stage.vertices(self.item, frame) for frame in frames])

    def open_wider(self, first=20, last=30, place=None):
        """As an animator does: half as far again between two frames, keyed in each."""
        place = place or self.place
        values = {}
        for frame in range(first - 1, last + 2):
            bpy.context.scene.frame_set(frame)
            values[frame] = value_at(*place) * (1.5 if first <= frame <= last else 1)
        for frame, value in values.items():
            bpy.context.scene.frame_set(frame)
            set_value(*place, value)
            is_array = not isinstance(place[0].path_resolve(place[1]), float)
            place[0].keyframe_insert(place[1], index=place[2] if is_array else -1, frame=frame)


def _on_bones(item):
    item.shape_key_clear()
    rig = hinged(item)
    rig.pose.bones["jaw"].rotation_mode = "XYZ"
    item.parent = rig
    rig.facedef.drive = "BONES"


def _on_properties(item):
    panel = stage.link("Panel", None)
    bpy.context.view_layer.update()
    for key in keys_of(item)[1:]:
        panel[key.name] = 0.0
        panel.id_properties_ui(key.name).update(min=0.0, max=1.0)
        drive(key, panel, f'["{key.name}"]')


def _made(kind):
    item = add_head(bpy.context)
    {"bones": _on_bones, "properties": _on_properties}.get(kind, lambda _: None)(item)
    if kind != "bones":
        stage.match_by_names(item)
    stage.select(item)
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line()).name)
    jaw = {"keys": ("", 'key_blocks["jawOpen"].value', 0), "properties": ("Panel", '["jawOpen"]', 0)}.get(kind)
    if jaw is None:
        bpy.context.scene.frame_set(10)
        rig = selected_character(bpy.context).armature
        jaw = rig.name, 'pose.bones["jaw"].rotation_euler', int(np.abs(rig.pose.bones["jaw"].rotation_euler).argmax())
    return Actor(kind, item.name, jaw)


_files = {}


@pytest.fixture(params=["keys", "bones", "properties"])
def actor(request, scene, tmp_path_factory):
    """Binding bones takes seconds, so each is made once and then opened. Use `bpy.context.scene` beside it."""
    if request.param not in _files:
        path = tmp_path_factory.mktemp("actors") / "actor.blend"
        _files[request.param] = _made(request.param), path
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    made, path = _files[request.param]
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return made


def layer(index=0):
    return bpy.context.scene.facedef.layers[index]


on_keys = pytest.mark.parametrize("actor", ["keys"], indirect=True)
