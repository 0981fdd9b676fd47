"""What a batch is asked for, and the lines that this comes to."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.defaults import SOUND_SUFFIXES, VIDEO_SUFFIXES
from ...common.errors import FaceDefError

RECORDS = ".facedef-batch"  # a folder among the clips


@dataclass(frozen=True)
class Cast:
    file: str | None = None  # None is the built-in head
    name: str | None = None  # of one of its objects
    scene: str | None = None
    rate: float | None = None  # in place of the scene's


@dataclass(frozen=True)
class Style:
    """A clip that was made in another style is made again."""

    kind: str = "glb"
    preset: str = "none"
    meshes: bool = False
    sound: bool = True
    perfect_sync: bool = False


@dataclass(frozen=True)
class Order:
    inputs: list[Path]  # files and folders
    output: Path
    cast: Cast = Cast()
    style: Style = Style()
    solving: dict[str, Any] = field(default_factory=dict)  # for `track`


@dataclass(frozen=True)
class Line:
    source: Path
    name: str  # its path within the folder that was given, with forward slashes
    clip: Path
    rival: str = ""  # an earlier line whose clip has the same name


def lines_of(order: Order) -> list[Line]:
    """In an order that is the same on every machine. A folder's folders are mirrored among the clips."""
    output = order.output.resolve()
    lines = []
    owners: dict[str, str] = {}
    for source, name in dict.fromkeys(each for path in order.inputs for each in _sources(path, output)):
        clip = Path(name).with_suffix(f".{order.style.kind}")
        key = clip.as_posix().casefold()
        lines.append(Line(source, name, output / clip, owners.get(key, "")))
        owners.setdefault(key, name)
    if not lines:
        raise FaceDefError(f"There is no video and no sound file in {', '.join(map(str, order.inputs))}.")
    return lines


def _sources(path: Path, output: Path) -> list[tuple[Path, str]]:
    if not path.exists():
        raise FaceDefError(f"{path} does not exist.")
    folder = (path if path.is_dir() else path.absolute().parent).resolve()
    if folder.is_relative_to(output) and (folder == output or path.is_dir()):
        raise FaceDefError(f"The clips and their sounds need a folder of their own, but {output} holds the lines.")
    if not path.is_dir():
        return [(folder / path.name, path.name)]
    found = (each for each in folder.rglob("*") if each.suffix.lower() in SOUND_SUFFIXES + VIDEO_SUFFIXES)
    of_clips = {output, *(records.parent for records in folder.rglob(RECORDS))} - {folder}  # their sounds are no lines
    names = {each.relative_to(folder).as_posix(): each for each in found if of_clips.isdisjoint(each.parents)}
    shown = (name for name in sorted(names) if not any(part.startswith(".") for part in name.split("/")))
    return [(names[name], name) for name in shown if not names[name].is_dir()]
