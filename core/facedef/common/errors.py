"""The errors and the warning that FaceDef raises for its users."""

import errno

NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
DISK_FULL = 28  # the worker's exit code when it has no room even to say so


class FaceDefError(Exception):
    """Bad input or a failed step. The message is one sentence that names the cause."""


class NoFaceError(FaceDefError):
    """A mesh is sound, but cannot be understood as a face. Some steps can do without."""


class UnseenError(FaceDefError):
    """The networks find no face in a clip, which may yet be tracked from marks."""


class SeveralFacesError(FaceDefError):
    """The user is to choose whose face is tracked."""

    def __init__(self, message: str, pictures: list[str]) -> None:
        super().__init__(message)
        self.pictures = pictures  # from the left: squares of blue, green and red bytes, in base 64


class FaceDefWarning(UserWarning):
    """The result is usable, but the user should know something about it."""
