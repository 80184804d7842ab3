"""Finds what `--missing hold` shows in place of a faulty frame."""

from itertools import chain

from player.core.errors import InputError
from player.core.frame import Frame
from player.engines.renderer import FrameReader
from player.media import Clip


def read_unless_faulty(clip: Clip, number: int) -> Frame | None:
    try:
        return clip.read(number)
    except InputError:
        return None


def frame_to_hold(number: int, fault: InputError, numbers: range, read: FrameReader) -> tuple[int, Frame]:
    """Finds the last good frame before `number`, or else the first after it. With none, it raises `fault`."""
    for other in chain(range(number - 1, numbers.start - 1, -1), range(number + 1, numbers.stop)):
        if (frame := read(other)) is not None:
            return other, frame
    raise fault
