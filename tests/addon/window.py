"""Driving a modal operator with events. Blender sends none without a window, so this takes the window manager's place.

The operator's own methods run on the real scene. Only the object that holds its properties is not Blender's.
"""

import math
import time
from types import SimpleNamespace

import bpy
from mathutils import Matrix, Vector


class Context:
    """Blender's own, in its 3D view, but for what needs a window."""

    def __init__(self):
        add_timer = bpy.context.window_manager.event_timer_add
        self.window_manager = SimpleNamespace(windows=[], modal_handler_add=id, event_timer_add=add_timer)
        self.preferences = SimpleNamespace(system=SimpleNamespace(ui_scale=1))

    @property
    def area(self):
        return next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")

    def __getattr__(self, name):
        return getattr(bpy.context, name)


def front_view(middle, size):
    """In the place of `viewport_region`: the real region's pixels, with an orthographic view of so many metres."""

    def region_of(area):
        real = next(region for region in area.regions if region.type == "WINDOW")
        view = Matrix.Rotation(-math.pi / 2, 4, "X") @ Matrix.Translation(-Vector(middle))
        window = Matrix.Diagonal((2 / size * real.height / real.width, 2 / size, -0.01, 1))
        data = SimpleNamespace(view_matrix=view, perspective_matrix=window @ view, is_perspective=False)
        data.view_perspective = "ORTHO"
        data.view_rotation = view.inverted().to_quaternion()
        return SimpleNamespace(x=real.x, y=real.y, width=real.width, height=real.height, data=data)

    return region_of


class Modal:
    def __init__(self, kind, **options):
        """As when its button is pressed."""
        self.reports = []
        self.context = Context()
        self.region = next(region for region in self.context.area.regions if region.type == "WINDOW")
        own = getattr(bpy.ops.facedef, kind.bl_idname.removeprefix("facedef.")).get_rna_type().properties
        defaults = {each.identifier: each.default for each in own if hasattr(each, "default")}
        members = {
            "properties": SimpleNamespace(is_property_set=options.__contains__),
            "report": lambda level, text: self.reports.append(text),
        }
        self.operator = operator = _Plain(kind, members | defaults | options)
        self.outcome = operator.invoke(self.context, self.event("NONE"))

    def event(self, kind, value="PRESS", at=(0, 0), **keys):
        place = {"mouse_x": self.region.x + round(at[0]), "mouse_y": self.region.y + round(at[1])}
        modifiers = dict.fromkeys(["ctrl", "shift", "alt", "oskey"], False)
        return SimpleNamespace(type=kind, value=value, **place, **modifiers | keys)

    @property
    def is_running(self):
        return not self.outcome & {"FINISHED", "CANCELLED"}

    def send(self, *arguments, **keys):
        assert self.is_running
        self.outcome = self.operator.modal(self.context, self.event(*arguments, **keys))
        return self.outcome

    def drag(self, start, end):
        self.send("LEFTMOUSE", at=start)
        self.send("MOUSEMOVE", "NOTHING", at=end)
        self.send("LEFTMOUSE", "RELEASE", at=end)

    def wait(self, until=lambda: False):
        while self.is_running and not until():
            self.send("TIMER", "NOTHING")
            time.sleep(0.01)
        return self.outcome

    def open_another_file(self):
        """Blender tells the handlers first, and then cancels the operator."""
        for handler in bpy.app.handlers.load_pre:
            handler(*["", None][: handler.__code__.co_argcount or 1])
        self.operator.cancel(self.context)
        bpy.ops.wm.read_homefile(use_empty=True)


class _Plain:
    """It passes for an instance of the operator's class, also to `super()`."""

    def __init__(self, kind, members):
        vars(self).update(members, _kind=kind)

    @property
    def __class__(self):
        return self._kind

    def __getattr__(self, name):
        found = next((vars(base)[name] for base in self._kind.__mro__ if name in vars(base)), self)
        if found is self:
            raise AttributeError(name)
        return found.__get__(self, self._kind) if hasattr(found, "__get__") else found
