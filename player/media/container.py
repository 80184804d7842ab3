"""Opens local files with PyAV, reads their packets, and lists their tracks."""

import mmap
import re
import stat
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

import av
from av.container import Container, InputContainer
from av.stream import Discard, Disposition, Stream

from player.core.errors import InputError
from player.core.frame import MAX_SIDE
from player.media.ffmpeg import file_url
from player.media.tracks import AudioTrack, Chapter, SubtitleTrack

MAX_PIXELS = (MAX_SIDE + 64) ** 2  # decoders round sizes up
UNKNOWN = "is neither a video nor a picture that hdrplay reads"
TEXT_SUBTITLES = frozenset({"subrip", "srt", "text", "ass", "ssa", "webvtt", "mov_text"})
BITMAP_SUBTITLES = frozenset({"hdmv_pgs_subtitle", "dvd_subtitle"})

_PLAYLIST = "is a playlist or script; open the video files themselves"
_PLAYLIST_SIGNATURE = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|v=0\s|<\?xml|<MPD)")
_PLAYLIST_FORMATS = ("hls", "dash", "concat", "imf", "sdp", "avisynth", "vapoursynth")
_MP4_BOXES = (b"ftyp", b"mdat", b"wide", b"free")
_DOLBY_AV1_ENTRY = b"dav1" + bytes(6)
_COMMENTARY = Disposition.comment | Disposition.visual_impaired | Disposition.descriptions
# Tags need not be UTF-8. PyAV 19 always escapes such bytes as surrogates, and has dropped the argument.
_ESCAPE_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


def read_signature(path: Path) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(path, "is not a regular file; video is read from files that can be sought in")
        with path.open("rb") as file:
            signature = file.read(128)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    if not signature:
        raise InputError(path, "is empty")
    return signature


def is_truncated(container: InputContainer, stream: Stream, path: Path) -> bool:
    """Whether the container promises more bytes than the file has."""
    signature, size, promised = read_signature(path), path.stat().st_size, 0
    if format_of(container) == "mov" and len(entries := stream.index_entries):
        promised = entries[-1].pos + entries[-1].size
    elif (
        signature.startswith(b"RIFF") and signature[4:8] != b"\xff" * 4
    ):  # left so by a writer that cannot seek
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


def _open(source: Any, **more: Any) -> InputContainer:
    options = {"protocol_whitelist": "file", "max_pixels": str(MAX_PIXELS)}
    return av.open(source, "r", options=options, **_ESCAPE_TAGS, **more)


def open_container(path: Path, **more: Any) -> InputContainer:
    """Neither the file nor anything it names can open a connection. Raises `InputError`."""
    signature = read_signature(path)
    if _PLAYLIST_SIGNATURE.match(signature):
        raise InputError(path, _PLAYLIST)
    try:
        container = _open(file_url(path), **more)
    except (av.FFmpegError, ValueError) as error:
        if signature[4:8] in _MP4_BOXES:
            cause = (
                "has no index (moov atom) that can be read: it is cut short, damaged or still being written"
            )
        elif signature.startswith((b"\x1a\x45\xdf\xa3", b"RIFF", b"FLV")):
            cause = "is cut short or damaged: its header cannot be read"
        else:
            cause = UNKNOWN
        raise InputError(path, cause) from error
    if format_of(container) in _PLAYLIST_FORMATS:
        container.close()
        raise InputError(path, _PLAYLIST)
    with suppress(av.FFmpegError, OSError):
        if renamed := _with_av1_renamed(container, path):
            container, unnamed = _open(renamed, **more), container
            unnamed.close()
    return container


def _with_av1_renamed(container: InputContainer, path: Path) -> mmap.mmap | None:
    """A private view of the file, if it holds AV1 under Dolby's name, which FFmpeg does not know."""
    unknown = [stream for stream in container.streams.video if stream.codec_context is None]
    if format_of(container) != "mov" or not unknown or not len(entries := unknown[0].index_entries):
        return None
    with path.open("rb") as file:
        view = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    place = max(view.find(_DOLBY_AV1_ENTRY, 0, entries[0].pos), view.find(_DOLBY_AV1_ENTRY, entries[-1].pos))
    if place < 0:
        return None
    view[place : place + 4] = b"av01"
    return view


def select_streams(container: InputContainer, *wanted: int) -> None:
    """Lets the demuxer pass over the other streams."""
    for stream in container.streams:
        stream.discard = Discard.default if stream.index in wanted else Discard.all


def demux(container: InputContainer, *streams: Stream) -> Generator[av.Packet, None, None]:
    """From where the container stands, to its end or to damage that it cannot get past."""
    with suppress(av.FFmpegError, IndexError):  # the second comes of a stream that appears midway
        yield from (packet for packet in container.demux(*streams) if packet.size)


def _tag(tags: dict[str, str], *names: str) -> str | None:
    found = (" ".join(value.split()) for name, value in tags.items() if name.lower() in names)
    tag = next((value for value in found if value and value != "und"), None)
    # A surrogate can be neither printed nor drawn.
    return tag and tag.encode(errors="surrogateescape").decode(errors="replace")


def _track_fields(stream: Stream, number: int) -> dict[str, Any]:
    return {
        "number": number,
        "codec": codec_of(stream),
        "language": _tag(stream.metadata, "language"),
        "title": _tag(stream.metadata, "title", "name"),
        "default": Disposition.default in stream.disposition,
    }


def audio_tracks(container: InputContainer, path: Path, start: float) -> tuple[AudioTrack, ...]:
    tracks = []
    for number, stream in enumerate(container.streams.audio, 1):
        fields, context = _track_fields(stream, number), stream.codec_context
        playable = bool(context and context.sample_rate and context.channels)
        commentary = bool(
            stream.disposition & _COMMENTARY or re.search(r"(?i)[ck]omm?ent", fields["title"] or "")
        )
        fields |= {
            "channels": context.channels if playable else 0,
            "playable": playable,
            "commentary": commentary,
        }
        layout = context.layout.name if playable else ""
        layout = {"1 channels": "mono", "2 channels": "stereo"}.get(layout, layout)
        tracks.append(AudioTrack(path, stream.index, start, layout=layout, **fields))
    return tuple(tracks)


def subtitle_tracks(container: InputContainer, path: Path, start: float) -> tuple[SubtitleTrack, ...]:
    tracks = []
    for number, stream in enumerate(container.streams.subtitles, 1):
        fields = _track_fields(stream, number)
        forced = Disposition.forced in stream.disposition or "forced" in (fields["title"] or "").lower()
        playable = fields["codec"] in TEXT_SUBTITLES | BITMAP_SUBTITLES
        tracks.append(SubtitleTrack(path, stream.index, start, forced=forced, playable=playable, **fields))
    return tuple(tracks)


def chapters(container: InputContainer, start: float, duration: float) -> tuple[Chapter, ...]:
    """In order, and each lasting until the next: files are careless about the ends."""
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
