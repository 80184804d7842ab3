"""Chooses which frames to decode next, while playing, in reverse and while paused."""

import math
from itertools import groupby

from player.playback.transport import Transport

_AHEAD_SECONDS = 2.0
_AHEAD_FRAMES = (8, 240)  # These are the least and the most.
_MAX_CHUNK = 48
_SKIP_FROM_RATE = 2.0  # At any faster rate, seeking through a video beats decoding all of it.
_SCREEN_RATE = 60
_FREE_HISTORY = 8  # A video decoder passes so many earlier frames anyway when it seeks.


def reads_in_order(transport: Transport, sequential: bool) -> bool:
    return sequential and not (transport.playing and transport.rate > _SKIP_FROM_RATE)


def while_playing(transport: Transport, sequential: bool, capacity: int, latency: float) -> list[int]:
    if reads_in_order(transport, sequential):
        return _in_order(transport, capacity)
    # A frame that falls due before it can be read is not worth starting.
    late = int(latency * transport.frames_per_second) if transport.running else 0
    stride = math.ceil(transport.frames_per_second / _SCREEN_RATE) if transport.rate > 1 else 1
    upcoming = transport.upcoming(_ahead(transport) * stride, late)
    needed = [transport.final] if transport.running else [transport.number]
    return [number for number in upcoming if number % stride == 0 or number in needed]


def while_paused(transport: Transport, sequential: bool, capacity: int, history: list[int]) -> list[int]:
    """Lists the frame itself, then the earlier ones that its adaptation needs, then those that play would."""
    number = transport.number
    if not sequential:
        return _unique([number, *history, *transport.upcoming(_ahead(transport))])
    in_order = _in_order(transport, capacity - len(history))
    if transport.direction < 0:
        return _unique([*in_order[: in_order.index(number) + 1], *history, *in_order])
    on_the_way = history if history and 0 < number - history[0] <= _FREE_HISTORY else []
    return _unique([*on_the_way, number, *history, *in_order])


def _ahead(transport: Transport) -> int:
    least, most = _AHEAD_FRAMES
    return min(max(round(_AHEAD_SECONDS * transport.frames_per_second), least), most)


def _in_order(transport: Transport, capacity: int) -> list[int]:
    """Video only decodes forwards, so reverse play takes it in chunks, the last chunk first."""
    if transport.direction > 0:
        return transport.upcoming(_ahead(transport))
    size = min(max(capacity // 3, 1), _MAX_CHUNK)
    upcoming = transport.upcoming(transport.number % size + 1 + 2 * size)
    chunks = [sorted(chunk) for _, chunk in groupby(upcoming, lambda number: number // size)]
    return [number for chunk in chunks[:3] for number in chunk]


def _unique(numbers: list[int]) -> list[int]:
    return list(dict.fromkeys(numbers))
