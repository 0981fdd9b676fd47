"""What the worker tells Blender: news while it works, and the small results of its steps. Light to import."""

from dataclasses import dataclass

from ..common.errors import FaceDefError, SeveralFacesError, UnseenError
from ..common.progress import Stage
from .messages import Message

JOB_FILE = "job.json"
NEWS_FILE = "news.jsonl"  # with a line for each Progressed, Warned and Failed


@dataclass(frozen=True)
class Progressed(Message):
    stage: Stage | str
    share: float


@dataclass(frozen=True)
class Warned(Message):
    text: str


@dataclass(frozen=True)
class Failed(Message):
    text: str
    unseen: bool = False  # whether the networks found no face
    people: list[str] | None = None  # or several, as in SeveralFacesError

    def error(self) -> FaceDefError:
        if self.people:
            return SeveralFacesError(self.text, self.people)
        return UnseenError(self.text) if self.unseen else FaceDefError(self.text)


@dataclass(frozen=True)
class Cameras(Message):
    names: dict[str, str]  # by their numbers


@dataclass(frozen=True)
class Phone(Message):
    host: str  # with the port, what is to be typed into it
    port: int
    subject: str | None  # what it calls itself; None until it is heard
    dropped: int  # packets


@dataclass(frozen=True)
class Pictures(Message):
    width: int  # of the clip
    height: int
    frames: list[int]  # each has a JPEG


@dataclass(frozen=True)
class Report(Message):
    """Of a calibration or a training, for the panel."""

    text: str


@dataclass(frozen=True)
class Batched(Message):
    summary: str
    table: str  # its path
    failed: bool  # whether any line did
