"""When the scene's frame rate changes, each take keeps its seconds, and so stays in step with its sound."""

import math

from bpy.types import Scene

from ..properties.signals import quietly
from . import layers
from .timing import rate_has_changed, rate_of


def follow(scene: Scene) -> None:
    """Bring the layers' lengths to the new rate, and leave their characters to be keyed again."""
    if not rate_has_changed(scene):
        return
    rate = rate_of(scene)
    stale = [layer for layer in scene.facedef.layers if not math.isclose(layer.rate, rate, rel_tol=1e-6)]
    earlier = {layer.character: layer.rate for layer in stale if layer.character and layer.rate}
    with quietly():
        for layer in stale:
            layer.change_rate(rate)
        for owner, own_rate in earlier.items():
            owner.facedef.keyed_rate = owner.facedef.keyed_rate or own_rate  # from which its offsets follow
            layers.mark_shown(scene, owner, "")
