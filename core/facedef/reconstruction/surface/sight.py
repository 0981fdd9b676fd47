"""What one camera sees of the face at one moment."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ...common.arrays import Floats, Image
from ...common.units import MM
from ...geometry.calibrated import Calibrated
from ...geometry.mesh import Mesh, ramp, unit
from ...geometry.raster import rasterise
from .editing import HeadState
from .region import Chart, chart_slopes, region

FACING = 0.08, 0.45  # cosines from the skin's normal to the camera, between which it begins to be believed
BEHIND = 4 * MM, 2 * MM  # the nearest surface, between which it comes into sight
DEPTH_PIXEL = 1.5 * MM
MARGIN = 0.03  # metres around the face, as far as a fit may move it
BLACK = 20.0  # levels added before the logarithm, since the darkest are mostly noise
FINER = 0.75  # a picture's pixel as a share of the chart's, since skin that slants is seen smaller


@dataclass(frozen=True, eq=False)
class Sight:
    camera: Calibrated
    picture: Image
    landmarks: Floats | None  # (MARKS, 2) pixels; None if the networks missed the face
    slips: Floats  # (MARKS, 3) by which their points lie off the skin, in head space
    lag: Floats | float = 0.0  # (n, 3) how far the skin moves until this picture is taken, likewise
    _shrunk: dict[float, tuple[Floats, Floats, Floats]] = field(default_factory=dict)

    def of(self, fit: HeadState) -> Calibrated:
        """The camera in head space."""
        return self.camera.seen_from(fit.rotation, fit.position)

    def unwrapped(self, fit: HeadState, vertices: Floats, chart: Chart) -> Floats:
        """The logarithm of the brightness on the chart."""
        places = self.of(fit).project(vertices + self.lag)
        if chart.pixel not in self._shrunk:
            self._shrunk[chart.pixel] = self._around(places, chart.pixel)
        levels, corner, scale = self._shrunk[chart.pixel]
        x, y = ((places[:, :2] - corner + 0.5) * scale - 0.5).T
        return cv2.remap(levels, chart.picture(x), chart.picture(y), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def _around(self, places: Floats, pixel: float) -> tuple[Floats, Floats, Floats]:
        density = self.camera.focal / abs(np.median(places[:, 2]))
        size = np.array(self.camera.size)
        low = (places[:, :2].min(axis=0) - MARGIN * density).clip(0, size - 1).astype(int)
        high = (places[:, :2].max(axis=0) + MARGIN * density).clip(low + 1, size).astype(int)
        shrunk = np.ceil((high - low) * min(1 / (density * pixel * FINER), 1)).astype(int)
        grey = cv2.cvtColor(self.picture[low[1] : high[1], low[0] : high[0]], cv2.COLOR_BGR2GRAY).astype(np.float32)
        small = cv2.resize(grey, tuple(shrunk), interpolation=cv2.INTER_AREA)
        return np.log(small + np.float32(BLACK)), low, shrunk / (high - low)

    def shifts(self, fit: HeadState, vertices: Floats) -> Floats:
        """(n, 2, 3) from a vertex's move to the move on the chart that would look the same."""
        tangents = (chart_slopes() @ vertices).reshape(2, -1, 3).transpose(1, 2, 0)
        slopes = self.of(fit).jacobians(vertices)
        (a, b), (c, d) = (slopes @ tangents).transpose(1, 2, 0)
        area = a * d - b * c
        least = 0.02 * (a * a + b * b + c * c + d * d)
        return (np.array([[d, -b], [-c, a]]) * area / (area**2 + least**2 + 1e-30)).transpose(2, 0, 1) @ slopes

    def clearness(self, fit: HeadState, vertices: Floats) -> Floats:
        return clearness(self.of(fit), region().mesh.moved(vertices))


def clearness(camera: Calibrated, mesh: Mesh) -> Floats:
    """(n,) from 0, where the skin is hidden or seen edge-on, to 1."""
    places = camera.project(mesh.vertices)
    inside = ((places[:, :2] > 1) & (places[:, :2] < np.array(camera.size) - 2)).all(axis=1) & (places[:, 2] > 0.05)
    if not inside.any():
        return np.zeros(len(places))
    scale = np.median(places[inside, 2]) / (camera.focal * DEPTH_PIXEL)
    small = np.c_[(places[:, :2] - places[inside, :2].min(axis=0)) * scale + 1, places[:, 2]]
    width, height = small[inside, :2].max(axis=0).astype(int) + 2
    drawn = rasterise(small, mesh.triangles[inside[mesh.triangles].any(axis=1)], (width, height))
    depths = drawn.picture(drawn.points.sample(small[:, 2:]), 1e3)[..., 0]
    nearest = depths[small[:, 1].clip(0, height - 1).astype(int), small[:, 0].clip(0, width - 1).astype(int)]
    facing = (mesh.vertex_normals() * unit(camera.centre - mesh.vertices)).sum(axis=1)
    return inside * ramp(facing, *FACING) * ramp(places[:, 2] - nearest, *BEHIND)
