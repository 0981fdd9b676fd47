"""A film to check a take by: the footage with the fit drawn on it, beside a head that performs it."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..common.progress import Progress, counting, silent
from ..footage.movie import Movie
from ..footage.sound import sound_of
from ..footage.video import Video
from ..footage.writing import write_video
from ..geometry.camera import Camera
from ..geometry.mesh import Mesh
from ..geometry.raster import rasterise, shade
from ..model.head import builtin_head
from ..takes.take import Take
from ..vision import topology

HEIGHT = 480  # pixels
STAGE = Camera(400, HEIGHT, 1400.0)
STAGE_POSITION = np.array([0, -0.012, -1.02])  # of the head's pivot
LIGHT = np.array([0.35, 0.5, 1.0])
BACKDROP = 0.2
SURE, DOUBTFUL = np.array([120, 255, 120]), np.array([60, 60, 255])  # blue, green, red
SUBPIXEL_BITS = 4


def portrait(mesh: Mesh, colours: Floats) -> Image:
    """A head in head space, with sRGB colours (n, 3), as the stage's camera sees it."""
    placed = mesh.vertices + STAGE_POSITION
    facing = (mesh.area_vectors() * placed[mesh.triangles[:, 0]]).sum(axis=1) < 0
    view = rasterise(STAGE.project(placed), mesh.triangles[facing], (STAGE.width, STAGE.height))
    colour, normal = np.split(view.points.sample(np.c_[colours, mesh.vertex_normals()].astype(np.float32)), 2, axis=1)
    image = view.picture(colour * shade(normal, LIGHT, ambient=0.45), BACKDROP)[..., ::-1] * 255
    return cv2.GaussianBlur(image.clip(0, 255).astype(np.uint8), (3, 3), 0.6)


def draw_contours(image: Image, landmarks: Floats, confidence: float) -> None:
    """Through landmarks (478, 2), in pixels from the top left corner."""
    fixed = np.round((landmarks - 0.5) * 2**SUBPIXEL_BITS).astype(np.int32)
    colour = (DOUBTFUL + (SURE - DOUBTFUL) * confidence).tolist()
    cv2.polylines(image, [fixed[line] for line in topology.CONTOURS], True, colour, 1, cv2.LINE_AA, SUBPIXEL_BITS)


def draw_fit(image: Image, take: Take, frame: int) -> Image:
    """The frame at the preview's height, with the fitted face on it: green where sure, red where doubtful."""
    scale = HEIGHT / image.shape[0]
    image = cv2.resize(image, (2 * max(round(image.shape[1] * scale / 2), 1), HEIGHT), interpolation=cv2.INTER_AREA)
    if take.geometry and take.footage and take.footage.found[frame]:
        points = take.geometry.landmarks.sample(take.geometry.vertices(frame)) @ take.rotations[frame].T
        draw_contours(
            image, take.footage.camera.project(points + take.positions[frame])[:, :2] * scale, take.confidence[frame]
        )
    return image


def write_preview(
    path: str | os.PathLike[str],
    video: Video,
    take: Take,
    progress: Progress = silent,
    head_at: Callable[[int], Image] | None = None,
) -> None:
    """Write an MP4 with the clip's sound. `head_at` gives each frame's portrait, by default the built-in head's."""
    head_at = head_at or _builtin_portraits(take)
    drawn = counting(progress, "Drawing", len(take.times))

    def pictures() -> Iterator[tuple[float, Image]]:
        for frame, (time, (_, image)) in enumerate(zip(take.times, video, strict=False)):
            yield time, np.hstack([draw_fit(image, take, frame), head_at(frame)])
            drawn(frame + 1)

    sound = sound_of(video.path, take.footage.offset) if take.footage and isinstance(video.source, Movie) else ()
    write_video(Path(path), pictures(), take.rate or video.rate, sound)


def _builtin_portraits(take: Take) -> Callable[[int], Image]:
    head, turns = builtin_head(), take.head_turns().as_matrix()
    mesh = head.mesh()
    return lambda frame: portrait(mesh.moved(head.posed(take.expressions[frame]) @ turns[frame].T), head.colours)
