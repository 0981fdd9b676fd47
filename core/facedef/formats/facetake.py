"""The .facetake file. docs/formats.md says what each version holds."""

import io
import os
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np

from ..common.archive import Arrays, Format, Header, check_indices, check_shapes, opened
from ..common.fields import check_fields
from ..common.output import Output
from ..common.regions import PARTS, WHOLE
from ..footage.playback import Playback
from ..geometry.mesh import Mesh, SurfacePoints
from ..model import packing
from ..model.builtin import first_basis
from ..takes.settings import Settings
from ..takes.take import Capture, Detail, Fixes, Geometry, Ignored, Lesson, Motion, Pin, Sound, Take, View
from ..vision.topology import COUNT
from .anipose import rig_of, tables_of
from .faceperformer import packed_performer, unpacked_performer
from .kinds import TAKE
from .parts.evidence import packed_evidence, unpacked_evidence
from .parts.filming import packed_filming, unpacked_filming

FORMAT = Format("take", version=5, gzips=True)
_SHAPES = {"times": "f", "expressions": "f 52", "rotations": "f 3 3", "positions": "f 3", "confidence": "f"}
_OPTIONAL_SHAPES = {"from_arkit": "52 k", "articulation": "f 52"}
_BASIS_SHAPES = {
    "residuals": "f k",
    "shapes": "k n 3",
    "vertices": "n 3",
    "triangles": "m 3",
    "anchored": "n",
    "landmark_corners": "478 3",
    "landmark_weights": "478 3",
}
_DETAIL_SHAPES = {
    "detail/vertices": "v 3",
    "detail/triangles": "t 3",
    "detail/shapes": "d v 3",
    "detail/curves": "f d",
    "detail/regions": "d",
}
_CAPTURE_SHAPES = {
    "capture/rotation": "3 3",
    "capture/position": "3",
    "capture/quads": "q 4",
    "capture/uvs": "c 2",
    "capture/texture": "b",
}
_FIELDS = {
    "source": str,
    "rest_frame": int,
    "detail_error?": float,
    "performer?": dict,
    "fixes?": {"pins": [(int, int, float, float)], "ignored": [list], "lessons?": [(int, [str])]},
    "capture?": {"rig": dict, "views": [{"path": str, "start": float, "rate": float, "playback": dict}]},
    "settings?": {"focal?": float, "rest_frame?": int, "face": int, "rate": float, "uses_sound?": bool},
    "sound?": {"offset": float, "path": str, "start": float},
    "model?": {"name": str, "rate": float},
}
_PERFORMER = "performer/"
_MODEL = "model/"
SKEWED = 0.01  # by which a rotation matrix's determinant may differ from 1
_FIXED = "expressions", "rotations", "positions", "confidence", "residuals", "articulation"


def save_take(take: Take, path: str | os.PathLike[str]) -> None:
    Output(path, TAKE).write(lambda written: write_take(take, written))


def write_take(take: Take, path: Path) -> None:
    FORMAT.write(path, *_flatten(take))


def load_take(path: str | os.PathLike[str]) -> Take:
    with opened(path) as file:
        return FORMAT.read(file, Path(path).name, _build)


def take_bytes(take: Take, earlier: bytes = b"") -> bytes:
    """Quicker given the bytes of an `earlier` form of the take."""
    return FORMAT.pack(*_flatten(take), earlier)


def take_from_bytes(data: bytes, name: str) -> Take:
    return FORMAT.read(io.BytesIO(data), name, _build)


def _flatten(take: Take) -> tuple[Header, Arrays]:
    header: Header = {"source": take.source, "rest_frame": take.rest_frame}
    arrays = {name: getattr(take, name) for name in _SHAPES}
    if geometry := take.geometry:
        arrays |= {
            "residuals": geometry.residuals.astype(np.float32),
            "shapes": geometry.shapes.astype(np.float32),
            "vertices": geometry.rest.vertices,
            "triangles": geometry.rest.triangles.astype(np.int32),
            "anchored": geometry.anchored,
            "landmark_corners": geometry.landmarks.corners.astype(np.int32),
            "landmark_weights": geometry.landmarks.weights,
        } | ({} if geometry.from_arkit is None else {"from_arkit": geometry.from_arkit})
    if take.filming:
        own_header, own_arrays = packed_filming(take.filming)
        header |= own_header
        arrays |= own_arrays
    if take.evidence:
        arrays |= packed_evidence(take.evidence)
    if take.sound:
        header["sound"] = asdict(take.sound)
    if take.articulation is not None:
        arrays["articulation"] = take.articulation.astype(np.float32)
    if take.performer:
        header["performer"], own_arrays = packed_performer(take.performer)
        arrays |= {_PERFORMER + name: values for name, values in own_arrays.items()}
    if settings := take.settings:
        header["settings"] = {name: value for name, value in vars(settings).items() if name != "model"}
        if settings.model:
            header["model"], own_arrays = packing.packed(settings.model)
            arrays |= {_MODEL + name: values for name, values in own_arrays.items()}
    if detail := take.detail:
        header["detail_error"] = detail.error
        arrays |= {
            "detail/vertices": detail.rest.vertices,
            "detail/triangles": detail.rest.triangles.astype(np.int32),
            "detail/shapes": detail.shapes.astype(np.float32),
            "detail/curves": detail.curves.astype(np.float32),
            "detail/regions": detail.regions.astype(np.int32),
        } | ({} if detail.landmarks is None else {"detail/landmarks": detail.landmarks})
    if capture := take.capture:
        header["capture"] = {"rig": tables_of(capture.rig), "views": list(map(asdict, capture.views))}
        arrays |= {
            "capture/rotation": capture.rotation,
            "capture/position": capture.position,
            "capture/quads": capture.quads.astype(np.int32),
            "capture/uvs": capture.uvs,
            "capture/texture": np.frombuffer(capture.texture, np.uint8),
        }
    if fixes := take.fixes:
        header["fixes"] = {"pins": list(map(astuple, fixes.pins)), "ignored": list(map(astuple, fixes.ignored))}
        arrays |= {f"before/{name}": values for name, values in vars(fixes.before).items() if values is not None}
        if fixes.lessons:
            header["fixes"]["lessons"] = [(lesson.frame, lesson.parts) for lesson in fixes.lessons]
            arrays["lessons"] = np.array([lesson.weights for lesson in fixes.lessons])
    return header, arrays


def _fixes(header: Header, arrays: Arrays) -> Fixes:
    before = {name: arrays[f"before/{name}"] for name in _FIXED if name in arrays}
    if any(values.shape != arrays[name].shape for name, values in before.items()):
        raise ValueError("its fixes do not fit its frames")
    pins = tuple(Pin(int(frame), int(mark), float(x), float(y)) for frame, mark, x, y in header["fixes"]["pins"])
    ignored = tuple(Ignored(int(first), int(last), *part) for first, last, *part in header["fixes"]["ignored"])
    if any(each.part not in ("", *PARTS) for each in ignored):
        raise ValueError("it ignores an unknown part of the face")
    frames = range(len(arrays["times"]))
    if any(pin.frame not in frames or not 0 <= pin.landmark < COUNT for pin in pins):
        raise ValueError("its pins do not fit its frames")
    if any(each.first not in frames or each.last not in frames for each in ignored):
        raise ValueError("its ignored ranges do not fit its frames")
    taught = zip(header["fixes"].get("lessons", ()), arrays.get("lessons", ()), strict=True)
    lessons = tuple(Lesson(int(frame), weights, tuple(parts)) for (frame, parts), weights in taught)
    for lesson in lessons:
        if not (
            0 <= lesson.frame < len(arrays["times"]) and lesson.weights.shape == (52,) and {*lesson.parts} <= {*PARTS}
        ):
            raise ValueError("its lessons do not fit its frames")
    residuals = before.pop("residuals", None)
    return Fixes(pins, ignored, Motion(**before, residuals=residuals), lessons)


def _detail(header: Header, arrays: Arrays) -> Detail:
    landmarks = {"detail/landmarks": "478 3"} if "detail/landmarks" in arrays else {}
    sizes = check_shapes(arrays, {"times": "f"} | _DETAIL_SHAPES | landmarks)
    check_indices(arrays, "detail/triangles", sizes["v"])
    check_indices(arrays, "detail/regions", WHOLE + 1)
    vertices, triangles, shapes, curves, regions = (arrays[name] for name in _DETAIL_SHAPES)
    error = float(header["detail_error"])
    return Detail(Mesh(vertices, triangles), arrays.get("detail/landmarks"), shapes, curves, regions, error)


def _capture(header: Header, arrays: Arrays) -> Capture:
    sizes = check_shapes(arrays, _CAPTURE_SHAPES | {"detail/vertices": "v 3"})
    check_indices(arrays, "capture/quads", sizes["v"])
    views = tuple(
        View(str(each["path"]), float(each["start"]), float(each["rate"]), Playback(**each["playback"]))
        for each in header["capture"]["views"]
    )
    rig = rig_of(dict(header["capture"]["rig"]))
    rotation, position, quads, uvs, texture = map(arrays.__getitem__, _CAPTURE_SHAPES)
    if len(rig) != len(views) or sizes["c"] != quads.size:
        raise ValueError("its cameras or its texture do not fit")
    return Capture(rig, views, rotation, position, quads, uvs, texture.tobytes())


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _settings(header: Header, arrays: Arrays) -> Settings:
    model = packing.unpacked(header["model"], _under(_MODEL, arrays)) if "model" in header else None
    return Settings(**header["settings"], model=model)


def _with_residuals(arrays: Arrays) -> Arrays:
    """Until version 5, a take held its shapes' whole curves beside the 52 weights. Version 1 lacks `from_arkit`."""
    count = check_shapes(arrays, {"expressions": "f 52", "curves": "f k"})["k"]
    arrays = dict(arrays)
    if "from_arkit" not in arrays and first_basis().shape[1] == count:
        arrays["from_arkit"] = first_basis()
    from_arkit = arrays.get("from_arkit", np.zeros((52, count)))
    for prefix in ("", "before/"):
        if f"{prefix}curves" in arrays:
            arrays[f"{prefix}residuals"] = arrays[f"{prefix}curves"] - arrays[f"{prefix}expressions"] @ from_arkit
    return arrays


def _geometry(arrays: Arrays) -> Geometry:
    check_indices(arrays, "triangles", len(arrays["vertices"]))
    check_indices(arrays, "landmark_corners", len(arrays["vertices"]))
    return Geometry(
        rest=Mesh(arrays["vertices"], arrays["triangles"]),
        anchored=arrays["anchored"].astype(bool),
        landmarks=SurfacePoints(arrays["landmark_corners"], arrays["landmark_weights"]),
        shapes=arrays["shapes"],
        from_arkit=arrays.get("from_arkit"),
        residuals=arrays["residuals"],
    )


def _build(header: Header, arrays: Arrays) -> Take:
    check_fields(header, _FIELDS)
    if "curves" in arrays:
        arrays = _with_residuals(arrays)
    shapes = _SHAPES | (_BASIS_SHAPES if "residuals" in arrays else {})
    sizes = check_shapes(arrays, shapes | {name: shape for name, shape in _OPTIONAL_SHAPES.items() if name in arrays})
    if not 0 <= header["rest_frame"] < sizes["f"]:
        raise ValueError(f"its rest_frame is {header['rest_frame']}, and it has {sizes['f']} frames")
    if (np.diff(arrays["times"]) <= 0).any():
        raise ValueError("its times are out of order")
    if (np.abs(np.linalg.det(arrays["rotations"].astype(float)) - 1) > SKEWED).any():
        raise ValueError("one of its rotations is no rotation")
    evidence = unpacked_evidence(arrays["times"], arrays)
    if "camera" in header and not (evidence and evidence.has("found")):
        raise ValueError("it does not say in which frames the face was found")
    if evidence and header.get("marks"):  # earlier versions held zeros there
        evidence = evidence.without("landmarks", "scores")
    own = _under(_PERFORMER, arrays)
    return Take(
        source=str(header["source"]),
        rest_frame=int(header["rest_frame"]),
        geometry=_geometry(arrays) if "residuals" in arrays else None,
        filming=unpacked_filming(header, arrays) if "camera" in header else None,
        evidence=evidence,
        sound=Sound(**header["sound"]) if "sound" in header else None,
        articulation=arrays.get("articulation"),
        performer=unpacked_performer(header["performer"], own) if "performer" in header else None,
        fixes=_fixes(header, arrays) if "fixes" in header else None,
        detail=_detail(header, arrays) if "detail_error" in header else None,
        capture=_capture(header, arrays) if "capture" in header else None,
        settings=_settings(header, arrays) if "settings" in header else None,
        **{name: arrays[name] for name in _SHAPES},
    )
