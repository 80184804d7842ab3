"""Defines failures that a user can act on. Each message is a line or two: the file, the cause, the remedy."""

import os


class HdrplayError(Exception):
    """The work could not be done."""


class UsageError(HdrplayError, ValueError):
    """An option, operator or parameter is unknown or out of range."""


class GraphicsError(HdrplayError):
    """OpenGL is missing, or cannot do what was asked."""


class ShaderError(GraphicsError):
    """The driver rejects a shader. Other operators may still work."""


class FileError(HdrplayError):
    def __init__(self, path: str | os.PathLike[str], cause: str) -> None:
        # Both go to the base class so that the error survives pickling on a cluster.
        super().__init__(os.fspath(path), cause)
        self.path = os.fspath(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class InputError(FileError):
    """A source, or one frame of it, cannot be read."""


class NetworkError(InputError):
    """A server cannot be reached, in a way that a later attempt may get past."""


class NoRangesError(InputError):
    """A server sends only whole files."""


class OutputError(FileError):
    """A result cannot be written."""


class NameTakenError(OutputError):
    """A result was finished, but had to be kept under another name."""
