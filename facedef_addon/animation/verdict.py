"""The verdict on a fit, from playing a blink, an open jaw and a smile on the character."""

from ..character import bindings
from ..character.controls import checking
from ..common.curves import Curves
from .baking import Baker


def judge(baker: Baker, curves: Curves) -> list[str]:
    """Free what keeps some curves from playing, try the face, and tell the panel. Gives notes."""
    notes = checking.free(baker.body, curves, baker.undo)
    if not (baker.own_rigging.values.any() and len(baker.head.face)) or baker.face().rig:
        return notes
    trial = checking.check(baker.body, baker.binding, baker.head.face, baker.own_rigging.curves)
    notes += trial.notes
    settings = baker.body.character.owner.facedef
    settings.notes = "\n".join([*baker.notes, *(note for note in notes if note not in baker.notes)])
    if baker.binding and not baker.own_rigging.is_adopted:
        quality = baker.binding.quality
        if trial.failures:
            quality = "fair" if trial.failures == 1 and quality != "poor" else "poor"
        settings.fit = bindings.in_words(baker.binding, quality)
        settings.poor = quality == "poor"
    return notes
