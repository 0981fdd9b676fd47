"""The one error and the one warning that FaceDef raises for its users."""


class FaceDefError(Exception):
    """Bad input or a failed step. The message is one sentence that names the cause."""


class FaceDefWarning(UserWarning):
    """The result is usable, but the user should know something about it."""
