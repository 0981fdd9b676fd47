"""A model as named arrays. It is here and not in formats/, since the built-in one is read from every folder."""

import numpy as np

from ..common.archive import Arrays, Format, Header, check_indices, check_shapes
from ..geometry.mesh import Mesh, SurfacePoints
from .model import Model
from .prior import MotionPrior
from .response import Response
from .space import DeformationSpace

FORMAT = Format("model", version=1)
SHAPES = {
    "vertices": "n 3",
    "triangles": "m 3",
    "anchored": "n",
    "landmark_corners": "478 3",
    "landmark_weights": "478 3",
    "identities": "i n 3",
    "axes": "k m 3 3",
    "to_arkit": "k 52",
    "from_arkit": "52 k",
    "prior/mean": "snippet",
    "prior/axes": "snippet snippet",
    "prior/variances": "others",
    "prior/shares": "g",
    "prior/centres": "g d",
    "prior/covariances": "g d d",
    "response/bias": "478 3",
    "response/expression": "52 478 3",
    "response/view": "8 478 3",
    "response/person_modes": "p 478 3",
    "response/frame_modes": "r 478 3",
    "response/noise": "478 3",
    "response/stability": "478",
}


def packed(model: Model) -> tuple[Header, Arrays]:
    parts = {"prior": model.prior, "response": model.response}
    arrays = {
        "vertices": model.template.vertices,
        "triangles": model.template.triangles.astype(np.int32),
        "anchored": model.anchored,
        "landmark_corners": model.landmarks.corners.astype(np.int32),
        "landmark_weights": model.landmarks.weights,
        "identities": model.identities.astype(np.float16),
        "axes": model.space.axes.astype(np.float16),
        "to_arkit": model.to_arkit,
        "from_arkit": model.from_arkit,
    }
    for name in SHAPES:
        part, _, field = name.partition("/")
        if field:
            arrays[name] = getattr(parts[part], field).astype(np.float32)
    return {"name": model.name, "rate": model.prior.rate}, arrays


def unpacked(header: Header, arrays: Arrays) -> Model:
    sizes = check_shapes(arrays, SHAPES)
    if not sizes["snippet"] == 3 * sizes["k"] == sizes["d"] + sizes["others"] or not header["rate"] > 0:
        raise ValueError("the motion prior does not fit the deformation space")
    check_indices(arrays, "triangles", sizes["n"])
    check_indices(arrays, "landmark_corners", sizes["n"])

    def part(prefix: str) -> Arrays:
        return {
            name.removeprefix(prefix): arrays[name].astype(np.float64) for name in SHAPES if name.startswith(prefix)
        }

    template = Mesh(arrays["vertices"], arrays["triangles"])
    return Model(
        name=str(header["name"]),
        template=template,
        anchored=arrays["anchored"].astype(bool),
        landmarks=SurfacePoints(arrays["landmark_corners"], arrays["landmark_weights"]),
        identities=arrays["identities"],
        space=DeformationSpace(arrays["axes"], template.areas()),
        prior=MotionPrior(float(header["rate"]), **part("prior/")),
        to_arkit=arrays["to_arkit"],
        from_arkit=arrays["from_arkit"],
        response=Response(**part("response/")),
    )
