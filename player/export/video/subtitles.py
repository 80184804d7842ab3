"""Transcodes text subtitles for a container that cannot hold their codec."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, cast

import av
from av.container import OutputContainer
from av.subtitles.subtitle import SubtitleSet

from player.media.subtitles.cues import Cue, Text

_MILLISECOND = Fraction(1, 1000)
_HEADER = """[Script Info]
ScriptType: v4.00+
PlayResX: 384
PlayResY: 288

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, Alignment
Style: Default,Arial,16,&Hffffff,&Hffffff,&H0,&H0,2
"""
_EVENTS = "\n[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"


def add_text_stream(output: OutputContainer, codec: str, header: str | None = None) -> Any:
    stream: Any = output.add_stream(codec)
    stream.codec_context.subtitle_header = ((header or _HEADER) + _EVENTS).encode()
    stream.time_base = stream.codec_context.time_base = _MILLISECOND
    return stream


def packet_of(stream: Any, cue: Cue, order: int) -> av.Packet:
    text = cast(Text, cue.content)
    words = text.words
    if stream.codec_context.name != "ass":  # The others would show drawings, and these escapes, as text.
        words = re.sub(r"\{[^}]*\\p[1-9][^}]*\}[^{]*|\u2060", "", words)
        words = words.replace("\\h", "\xa0").replace("\\{", "(").replace("\\}", ")")
    event = f"{order},{text.layer},{text.style},,{text.margins},,{words}"
    packet: av.Packet = stream.codec_context.encode_subtitle(SubtitleSet.create(event.encode(), 0, 1))
    start, end = round(cue.start * 1000), round(cue.end * 1000)
    packet.stream, packet.time_base = stream, _MILLISECOND
    packet.pts, packet.dts, packet.duration, packet.is_keyframe = start, start, max(end - start, 1), True
    return packet


def without_overlaps(cues: Sequence[Cue]) -> Iterator[Cue]:
    """MP4 cannot overlap cues, so each stretch gets all that is said during it."""
    waiting, showing = sorted(cues, key=lambda cue: cue.start)[::-1], list[Cue]()
    for start, end in pairwise(sorted({round(time, 3) for cue in cues for time in (cue.start, cue.end)})):
        while waiting and round(waiting[-1].start, 3) <= start:
            showing.append(waiting.pop())
        if showing := [cue for cue in showing if round(cue.end, 3) > start]:
            yield Cue(start, end, Text("{\\r}\\N".join(cast(Text, cue.content).words for cue in showing)))
