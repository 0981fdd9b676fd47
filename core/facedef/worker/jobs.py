"""What Blender asks of its worker: a job's steps, and orders while one runs. Light to import.

What is large travels as files in the job's folder:

| mesh.npz, binding, shapes.npz | the character, its binding and its expressions            |
| source.npz, source_binding    | the face that shapes or animation come from               |
| rest.npz, frames.pc2          | a sequence's rest face with its polygons, and its frames  |
| take, thumbnail.npy           | the take that a step reads or makes, and its face         |
| person.faceperformer          | a performer                                               |
| live                          | a live session's newest frame                             |
| 0.jpg, ...                    | frames of a clip to be marked, or pictures of a character |
| comparison.mp4                | the footage beside those pictures                         |
| rig.toml, model               | calibrated cameras; a trained model                       |
| transferred0.npz, ...         | shapes on the character                                   |
"""

from dataclasses import dataclass
from typing import Any

from ..common.defaults import RATE
from .messages import Message

Markers = dict[str, list[float]]


class Step(Message):
    """One part of a job. steps.py says which function does it."""


Job = list[Step]


@dataclass(frozen=True)
class Face(Message):
    """A character in the scene."""

    name: str
    markers: Markers


@dataclass(frozen=True)
class Clip(Message):
    path: str
    start: int = 0  # frames
    end: int | None = None
    rate: float = RATE  # of an image sequence


@dataclass(frozen=True)
class Solving(Message):
    model: str | None = None  # files
    performer: str | None = None
    lens: float | None = None  # millimetres


@dataclass(frozen=True)
class Bind(Step):
    face: Face
    optional: bool  # whether the job goes on if no face is found


@dataclass(frozen=True)
class BindAgain(Step):
    """With the face where the binding in the folder has it."""


@dataclass(frozen=True)
class Track(Step):
    clip: Clip
    solving: Solving = Solving()
    marks: Any = None  # a file, or what one holds
    rest_frame: int | None = None
    face: int = 0
    sound: bool | str = True  # or a recording


@dataclass(frozen=True)
class FindPeople(Step):
    """It ends the job if there are several."""

    clip: Clip


@dataclass(frozen=True)
class TrackAgain(Step):
    video: str
    marks: Any
    model: str | None  # the panel's, for a take that does not hold its own


@dataclass(frozen=True)
class Live(Step):
    source: str  # a camera's number, a video, or the address at which to listen for a phone
    solving: Solving
    seconds: float  # after which it ends by itself, unless they are 0


@dataclass(frozen=True)
class ListCameras(Step):
    pass


@dataclass(frozen=True)
class ReadPictures(Step):
    clip: Clip
    wanted: list[int]  # frames, beside some that are spread over the clip


@dataclass(frozen=True)
class MakePerformer(Step):
    path: str


@dataclass(frozen=True)
class GivePerformer(Step):
    model: str | None  # as in TrackAgain


@dataclass(frozen=True)
class Calibrate(Step):
    clips: list[str]
    board: str
    square: float  # millimetres


@dataclass(frozen=True)
class Reconstruct(Step):
    clips: list[str]
    offsets: list[float | None]  # seconds
    pupils: float | None  # millimetres
    start: int
    end: int | None


@dataclass(frozen=True)
class ImportSequence(Step):
    path: str
    rate: float
    rest_frame: int | None
    tolerance: float  # millimetres


@dataclass(frozen=True)
class ImportAnimation(Step):
    source: Face
    rate: float
    tolerance: float  # millimetres


@dataclass(frozen=True)
class Shapes(Message):
    """Shapes that a character is to get: a take's, or those of a `source` in the scene."""

    file: str
    mirror: bool
    twin: list[int] | None  # the range of the character's vertices that match the shapes' one by one
    source: Face | None = None
    steady: bool = False  # whether head motion is taken out of a source's shapes


@dataclass(frozen=True)
class Transfer(Step):
    shapes: list[Shapes]


@dataclass(frozen=True)
class Compare(Step):
    video: str
    frames: list[int]  # of the take, for each picture
    rate: float
    sound_from: float | None  # seconds of the take
    with_fit: bool


@dataclass(frozen=True)
class Train(Step):
    name: str
    takes: int  # files, from take0 on
    components: int
    head: Face | None  # on which takes of weights play


@dataclass(frozen=True)
class GiveSound(Step):
    path: str
    optional: bool  # whether the job goes on if the sound cannot be used


@dataclass(frozen=True)
class Excerpt(Message):
    """As in footage/excerpt.py."""

    source: str
    is_recording: bool
    start: float  # seconds
    seconds: float
    file: str


@dataclass(frozen=True)
class CutSounds(Step):
    excerpts: list[Excerpt]


@dataclass(frozen=True)
class Batch(Step):
    """As in workflows/batch/running.py."""

    lines: str
    output: str
    cast: dict[str, Any]
    style: dict[str, Any]
    solving: Solving
    blender: str
    addon: str
    jobs: int
    again: bool


@dataclass(frozen=True)
class Enough(Message):
    """An order: end the track with the frames that it has."""


@dataclass(frozen=True)
class Relax(Message):
    """An order to Live."""


@dataclass(frozen=True)
class Record(Message):
    """An order to Live."""

    video: str
    countdown: float  # seconds


@dataclass(frozen=True)
class Leave(Message):
    """An order to Live."""
