"""What a take, a performer or a model holds, in words."""

from pathlib import Path

from ..common.archive import kind_of, opened
from ..common.defaults import TAKE_SUFFIXES
from ..common.errors import FaceDefError
from ..formats.facemodel import load_model
from ..formats.faceperformer import load_performer
from ..model.model import Model
from ..takes.take import Take, detail_summary
from .import_take import read_take


def describe(path: Path) -> str:
    with opened(path) as file:
        kind = "take" if path.suffix.lower() in TAKE_SUFFIXES[1:] else kind_of(file)
    if kind == "take":
        facts = _of_take(read_take(path))
    elif kind == "model":
        facts = _of_model(load_model(path))
    elif kind == "performer":
        performer = load_performer(path)
        facts = {"performer": performer.name, "frames": len(performer.evidence.times)}
        if performer.shape is not None:
            facts["shape"] = "reconstructed"
        if performer.lessons:
            facts["lessons"] = len(performer.lessons.features)
    else:
        raise FaceDefError(f"{path.name} is not a FaceDef take or model, nor a performer, or is damaged.")
    return "\n".join(f"{name + ':':14}{value}" for name, value in facts.items())


def _of_take(take: Take) -> dict[str, object]:
    facts: dict[str, object] = {
        "take of": take.source,
        "frames": len(take.times),
        "length": f"{take.times[-1]:.2f} s at {take.rate:.5g} frames a second",
        "rest frame": take.rest_frame,
        "confidence": f"{take.confidence.mean():.2f} on average",
    }
    if take.filming:
        camera = take.filming.camera
        facts["face found"] = f"in {take.found.sum()} frames"
        facts["camera"] = f"{camera.width} x {camera.height}, focal length {camera.focal:.0f} pixels"
        if take.filming.marks:
            facts["marks"] = ", ".join(f"frame {frame}" for frame in take.filming.marks)
    if take.sound:
        facts["sound"] = f"{take.sound.path or 'its own'}, {take.sound.offset:+.3f} s late"
    if take.settings and take.settings.model:
        facts["model"] = take.settings.model.name
    if take.performer:
        facts["performer"] = take.performer.name
    elif take.wants_performer:
        facts["performer"] = "none, and the face seems never to rest"
    if take.fixes:
        facts["fixes"] = f"{len(take.fixes.pins)} pins, {len(take.fixes.ignored)} ignored ranges"
        facts["lessons"] = ", ".join(f"frame {frame}" for frame in take.lessons) or "none"
    if take.geometry:
        facts["basis"] = f"{len(take.geometry.shapes)} shapes on {len(take.geometry.rest.vertices)} vertices"
    if take.detail:
        facts["detail"] = f"{detail_summary(take)}, on {len(take.detail.rest.vertices)} vertices"
    if take.capture:
        starts = zip(take.capture.rig, take.capture.views, strict=True)
        facts["cameras"] = ", ".join(f"{camera.name} from {view.start:.3f} s" for camera, view in starts)
    return facts


def _of_model(model: Model) -> dict[str, object]:
    gaussians, dimensions = model.prior.centres.shape
    return {
        "model": model.name,
        "template": f"{len(model.template.vertices)} vertices, {len(model.template.triangles)} triangles",
        "identities": len(model.identities),
        "components": f"{len(model.space.axes)} eigen-gradients",
        "motion prior": f"{gaussians} Gaussians in {dimensions} dimensions, at {model.prior.rate:g} frames a second",
    }
