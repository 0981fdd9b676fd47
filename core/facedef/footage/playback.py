"""What another program must know of a video file, to show it as it was tracked. Light enough to import anywhere."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Playback:
    turn: int = 0  # degrees clockwise of the file's display matrix
    mirrored: bool = False  # whether that matrix swaps top and bottom before it turns the picture
    tick: float = 0.001  # seconds, to which the file rounds its times
    sound_lead: float = 0.0  # seconds by which the sound starts before the video
    photo: bool = False  # it is one picture, even if numbered ones lie beside it
