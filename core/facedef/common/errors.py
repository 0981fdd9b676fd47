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


class FaceDefWarning(UserWarning):
    """The result is usable, but the user should know something about it."""
