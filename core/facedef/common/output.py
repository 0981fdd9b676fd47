"""A file that a user has asked for. It replaces only a file of its own kind, and a finished result is not lost."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from .atomic import check_writable
from .errors import FaceDefError

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Kind:
    name: str  # with its article, as in "it is not a FaceDef take"
    holds: Callable[[Path], bool]  # whether a file is of this kind, by its contents


class Output:
    """Checked when it is made, so make it before the long work.

    `inputs` are the other files that the work reads or writes. `beside` are the files that its writer puts beside it.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        kind: Kind,
        inputs: Iterable[Path | None] = (),
        beside: Mapping[Path, Kind] | None = None,
    ) -> None:
        self.path = Path(path)
        self._kinds = {self.path: kind, **(beside or {})}
        self._inputs = [each for each in inputs if each]
        for target in self._kinds:
            self._check(target)

    def write(self, writer: Writer) -> None:
        """The writer gets a path of the same name in a new folder. It may be called a second time, with another."""
        try:
            with _hidden_folder(self.path.parent) as folder:
                writer(folder / self.path.name)
                for target in self._kinds:
                    _flush(folder / target.name)
                faults = [self._put(folder / target.name, target) for target in self._kinds]
        except OSError as error:
            raise FaceDefError(f"{_cannot_write(self.path, error)} {self._kept_elsewhere(writer)}".strip()) from error
        if any(faults):
            raise FaceDefError(" ".join(filter(None, faults)))

    def _check(self, target: Path) -> None:
        check_writable(target)
        if any(_is_same_file(target, each) for each in self._inputs):
            raise FaceDefError(f"{target} is named twice, and writing it would destroy the other file.")
        if not target.exists():
            return
        kind = self._kinds[target]
        try:
            replaceable = target.is_file() and (target.stat().st_size == 0 or kind.holds(target))
        except OSError as error:
            raise FaceDefError(_cannot_write(target, error)) from error
        if not replaceable:
            raise FaceDefError(f"Cannot replace {target}: it is not {kind.name}; choose another name, or delete it.")
        if not os.access(target, os.W_OK):
            raise FaceDefError(f"Cannot write {target}: it is read-only.")

    def _put(self, written: Path, target: Path) -> str:
        """Move a whole file to its place. If it has to go elsewhere, gives the reason and the place."""
        try:
            self._check(target)  # again: another file may have come there during the work
            written.replace(target)
        except FaceDefError as error:
            fault = str(error)
        except OSError as error:
            fault = _cannot_write(target, error)
        else:
            return ""
        return f"{fault} The result is kept as {written.rename(free_name(target))}."

    def _kept_elsewhere(self, writer: Writer) -> str:
        """Write among the temporary files, which may be on another disk. Gives the place in words, if that works."""
        folder = Path(tempfile.gettempdir()) / f"facedef-kept-{secrets.token_hex(3)}"
        try:
            folder.mkdir(mode=0o700)
            writer(folder / self.path.name)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            return ""
        return f"The result is kept as {folder / self.path.name}."


def free_name(path: Path) -> Path:
    """The first of `name.001.ext`, `name.002.ext` and so on that no file has."""
    names = (path.with_name(f"{path.stem}.{number:03}{path.suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def copy_of(source: Path) -> Writer:
    """The writer of a result that is already a temporary file."""
    return lambda path: shutil.copyfile(source, path)


@contextmanager
def _hidden_folder(parent: Path) -> Iterator[Path]:
    # Not tempfile's: on Windows its files would keep their private permissions after they have been moved out.
    folder = parent / f".facedef-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _is_same_file(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:  # one of them is yet to be written
        return os.path.realpath(path) == os.path.realpath(other)


def _cannot_write(path: Path, error: OSError) -> str:
    hint = "; it may be open in another program" if isinstance(error, PermissionError) else ""
    return f"Cannot write {path}: {error.strerror or error}{hint}."
