"""Reads what a container's header lists: its tracks, chapters and tags, and the length that it promises."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

from av import VideoStream
from av.container import Container, InputContainer
from av.stream import Disposition, Stream

from player.media.audio.channel_map import USUAL_LAYOUTS
from player.media.byte_sources import ByteSource, Location
from player.media.tracks import AudioTrack, Chapter, OtherStream, SubtitleTrack, Track, VideoTrack

TEXT_SUBTITLES = frozenset({"subrip", "srt", "text", "ass", "ssa", "webvtt", "mov_text"})
BITMAP_SUBTITLES = frozenset({"hdmv_pgs_subtitle", "dvd_subtitle"})

_COMMENTARY = Disposition.comment | Disposition.visual_impaired | Disposition.descriptions

_Stream = TypeVar("_Stream", bound=Stream)


def is_truncated(container: InputContainer, stream: Stream, source: ByteSource) -> bool:
    """Says whether the container promises more bytes than the file has."""
    signature, size, promised = source.read_at(0, 128), source.size, 0
    if format_of(container) == "mov" and len(entries := stream.index_entries):
        promised = entries[-1].pos + entries[-1].size
    # A writer that cannot seek leaves all ones.
    elif signature.startswith(b"RIFF") and signature[4:8] != b"\xff" * 4:
        promised = 8 + int.from_bytes(signature[4:8], "little")
    elif segment := re.match(rb"(?s)\x1a\x45\xdf\xa3.*?\x18\x53\x80\x67(.{8})", signature):
        length = min(9 - segment[1][0].bit_length(), 8)
        open_ended = (1 << 7 * length) - 1
        content = int.from_bytes(segment[1][:length]) & open_ended
        promised = 0 if content == open_ended else segment.start(1) + length + content
    return promised > size


def format_of(container: Container) -> str:
    return container.format.name.partition(",")[0]


def codec_of(stream: Stream) -> str:
    return stream.codec_context.codec.canonical_name if stream.codec_context else "unknown"


def video_streams(container: InputContainer) -> list[VideoStream]:
    return [video for video in container.streams.video if Disposition.attached_pic not in video.disposition]


def programme_first(streams: Sequence[_Stream], programme: frozenset[int]) -> list[_Stream]:
    return sorted(streams, key=lambda stream: stream.id not in programme)


def pacing_streams(container: InputContainer, track: Track) -> list[VideoStream]:
    """The video's packets show how far reading has come where a track has few. MP4's index needs none."""
    return (
        []
        if format_of(container) == "mov"
        else programme_first(video_streams(container), track.programme)[:1]
    )


def stream_of(container: InputContainer, track: Track) -> Any:
    """Gives the track's stream, or None. Each segment of a joined recording numbers its streams anew."""
    audio = isinstance(track, AudioTrack)
    streams: Sequence[Stream] = container.streams.audio if audio else container.streams.subtitles
    streams = programme_first(streams, track.programme)
    if not track.segments:
        found = [stream for stream in streams if stream.index == track.stream]
    elif audio:  # An advert break may have only the main track.
        found = [*streams[track.number - 1 : track.number], *streams]
    else:
        found = [
            stream for stream in streams[track.number - 1 : track.number] if codec_of(stream) == track.codec
        ]
    return next((stream for stream in found if stream.codec_context), None)


def printable(tag: str) -> str:
    """A tag that is not UTF-8 arrives with surrogates, which can be neither printed nor drawn."""
    return tag.encode(errors="surrogateescape").decode(errors="replace")


def _tag(tags: dict[str, str], *names: str) -> str | None:
    found = (" ".join(value.split()) for name, value in tags.items() if name.lower() in names)
    tag = next((value for value in found if value and value != "und"), None)
    return tag and printable(tag)


def _track_fields(stream: Stream, number: int, programme: frozenset[int]) -> dict[str, Any]:
    return {
        "number": number,
        "codec": codec_of(stream),
        "language": _tag(stream.metadata, "language"),
        "title": _tag(stream.metadata, "title", "name"),
        "default": Disposition.default in stream.disposition,
        "programme": programme,
        "other_programme": bool(programme) and stream.id not in programme,
    }


def _stated_end(container: InputContainer, stream: Stream) -> float | None:
    if format_of(container) == "mov" and stream.duration and stream.time_base:
        return float(((stream.start_time or 0) + stream.duration) * stream.time_base)
    clock = re.fullmatch(r"(\d+):(\d+):(\d+\.\d+)", _tag(stream.metadata, "duration") or "")
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) if clock else None


def video_tracks(
    container: InputContainer, path: Location, start: float, selected: Stream, programme: frozenset[int]
) -> tuple[VideoTrack, ...]:
    tracks = []
    for number, stream in enumerate(video_streams(container), 1):
        fields, context = _track_fields(stream, number, programme), stream.codec_context
        fields |= {"width": context.width, "height": context.height} if context else {"playable": False}
        tracks.append(
            VideoTrack(path, stream.index, start, selected=stream.index == selected.index, **fields)
        )
    return tuple(tracks)


def audio_tracks(
    container: InputContainer, path: Location, start: float, programme: frozenset[int] = frozenset()
) -> tuple[AudioTrack, ...]:
    tracks = []
    for number, stream in enumerate(programme_first(container.streams.audio, programme), 1):
        fields, context = _track_fields(stream, number, programme), stream.codec_context
        playable = bool(context and context.sample_rate and context.channels)
        commentary = bool(
            stream.disposition & _COMMENTARY or re.search(r"(?i)[ck]omm?ent", fields["title"] or "")
        )
        fields |= {
            "channels": context.channels if playable else 0,
            "sample_rate": context.sample_rate if playable else 0,
            "stated_end": _stated_end(container, stream),
            "playable": playable,
            "commentary": commentary,
        }
        layout = context.layout.name if playable else ""
        if layout.endswith(" channels") and context.channels in USUAL_LAYOUTS:
            layout = USUAL_LAYOUTS[context.channels][0]
        tracks.append(AudioTrack(path, stream.index, start, layout=layout, **fields))
    return tuple(tracks)


def subtitle_tracks(
    container: InputContainer, path: Location, start: float, programme: frozenset[int] = frozenset()
) -> tuple[SubtitleTrack, ...]:
    tracks = []
    for number, stream in enumerate(programme_first(container.streams.subtitles, programme), 1):
        fields = _track_fields(stream, number, programme)
        forced = Disposition.forced in stream.disposition or "forced" in (fields["title"] or "").lower()
        playable = fields["codec"] in TEXT_SUBTITLES | BITMAP_SUBTITLES
        tracks.append(SubtitleTrack(path, stream.index, start, forced=forced, playable=playable, **fields))
    return tuple(tracks)


def other_streams(container: InputContainer) -> tuple[OtherStream, ...]:
    """Lists every stream that is not a video, audio or subtitle track, nor a timecode or chapter track."""
    tracks = {stream.index for stream in video_streams(container)}
    found = []
    for stream in container.streams:
        holds_chapters = format_of(container) == "mov" and getattr(stream, "name", None) == "bin_data"
        if stream.index in tracks or stream.type in ("audio", "subtitle"):
            continue
        if stream.type == "data" and (
            "timecode" in stream.metadata or (holds_chapters and container.chapters())
        ):
            continue
        name = _tag(stream.metadata, "filename", "handler_name") or getattr(stream, "name", None) or ""
        found.append(OtherStream("cover art" if stream.type == "video" else stream.type, name))
    return tuple(found)


def recording_tags(container: InputContainer, video: Stream) -> dict[str, str]:
    """Gives the file's own tags, and the date and timecode from wherever it keeps them."""
    tags = {printable(name): printable(value) for name, value in container.metadata.items()}
    holders = [container.metadata, video.metadata, *(stream.metadata for stream in container.streams.data)]
    for name in ("creation_time", "timecode"):
        if value := next(filter(None, (_tag(holder, name) for holder in holders)), None):
            tags = {key: other for key, other in tags.items() if key.lower() != name} | {name: value}
    # FFmpeg 9 joins the values of a tag that an MP4 file states in two places.
    if "creation_time" in tags:
        tags["creation_time"] = tags["creation_time"].partition(";")[0]
    return {
        name: value if len(set(value.split(";"))) > 1 else value.partition(";")[0]
        for name, value in tags.items()
    }


def chapters(container: InputContainer, start: float, duration: float) -> tuple[Chapter, ...]:
    """Lists the chapters in order, each lasting until the next, because files are careless about the ends."""
    marks = {
        max(float(chapter["start"] * base) - start, 0.0): _tag(chapter["metadata"], "title")
        for chapter in container.chapters()
        if (base := chapter["time_base"])
    }
    times = [*sorted(time for time in marks if time < duration), duration]
    return tuple(
        Chapter(time, times[number], marks[time] or f"Chapter {number}")
        for number, time in enumerate(times[:-1], 1)
    )


def fraction_of(ratio: Any) -> Fraction:
    """PyAV 19 has a rational type of its own, where PyAV 18 gives a `Fraction`."""
    return Fraction(ratio.numerator, ratio.denominator)
