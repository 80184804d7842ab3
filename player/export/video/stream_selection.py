"""Chooses which of a film's tracks and chapters go into a render, and whether each can be copied as it is."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from player.core.long_steps import long_step
from player.media.clip import Clip
from player.media.tracks import AudioTrack, Chapter, SubtitleTrack, Track

_Track = TypeVar("_Track", bound=Track)

_PCM = ("pcm_s16le", "pcm_s24le", "pcm_s32le", "pcm_s16be", "pcm_s24be", "pcm_f32le")
_EVERYWHERE = ("aac", "ac3", "eac3", "mp3", "alac")
_COPIED = {
    "mp4": (*_EVERYWHERE, "opus", "flac", "dts", "mov_text"),
    "mov": (*_EVERYWHERE, *_PCM, "mov_text"),
    "webm": ("opus", "vorbis", "webvtt"),
    "matroska": (
        *(*_EVERYWHERE, *_PCM, "opus", "vorbis", "flac", "dts", "truehd", "mlp", "mp2", "wavpack", "tta"),
        *("subrip", "ass", "webvtt", "hdmv_pgs_subtitle", "dvd_subtitle", "dvb_subtitle"),
    ),
}
_TEXT_CODECS = {"mp4": "mov_text", "mov": "mov_text", "webm": "webvtt", "matroska": "subrip"}


# Audio is cut at whole packets, and an encoder adds some before it. Less than this beyond the picture
# is no reason to make a video longer.
_OVERHANG = 0.1  # seconds


@dataclass(frozen=True)
class StreamSelection:
    span: tuple[float, float]  # The output covers this time of the clip.
    audio: tuple[AudioTrack, ...] = ()
    subtitles: tuple[SubtitleTrack, ...] = ()
    chapters: tuple[Chapter, ...] = ()  # They are on the render's clock.
    copied: frozenset[Track] = frozenset()
    text_codec: str = ""  # Subtitles that are not copied get this codec.
    encoded_channels: Mapping[AudioTrack, int] = field(default_factory=dict)  # Encoded audio gets these.
    # They are measured in the source.
    extents: Mapping[AudioTrack, tuple[float, float]] = field(default_factory=dict)
    # The user should know this of each converted track.
    changes: Mapping[Track, str] = field(default_factory=dict)
    left_out: Mapping[Track, str] = field(default_factory=dict)  # Each has its reason.
    losses: tuple[str, ...] = ()  # This audio was asked for and cannot be read.
    tags: Mapping[str, str] = field(default_factory=dict)

    @property
    def keeps_attachments(self) -> bool:
        """They are the fonts of ASS subtitles."""
        return any(track.codec == "ass" and track in self.copied for track in self.subtitles)


def _can_copy(tracks: Sequence[Track], muxer: str) -> frozenset[Track]:
    """Each is tried now, since a refusal after the render would cost all its time."""
    import av

    from player.media.container import stream_of
    from player.media.demuxer import Demuxer

    copied = set()
    likely = [track for track in tracks if track.codec in _COPIED[muxer] and track.stream >= 0]
    for path, segments in {(track.path, track.segments) for track in likely}:
        with Demuxer(path, segments=segments) as source:
            for track in (track for track in likely if track.path == path):
                try:
                    with av.open(io.BytesIO(), "w", muxer) as trial:
                        trial.add_stream_from_template(stream_of(source.container, track), opaque=True)
                        trial.start_encoding()
                except (av.FFmpegError, ValueError, TypeError, AttributeError):
                    continue
                copied.add(track)
    return frozenset(copied)


def _chosen(own: Sequence[_Track], named: Sequence[_Track] | None) -> list[_Track]:
    """Another programme of a broadcast runs on another clock, so its tracks are kept only if named."""
    if named is None:
        return [track for track in own if not track.other_programme]
    return [replace(track, default=True) for track in named]


def plan_tracks(
    clip: Clip,
    muxer: str,
    picture: tuple[float, float],
    open_ends: tuple[bool, bool],
    audio: Sequence[AudioTrack] | None = None,
    subtitles: Sequence[SubtitleTrack] | None = None,
) -> StreamSelection:
    """`audio` and `subtitles` are the user's choice; None stands for all the clip's own."""
    from player.media.container import TEXT_SUBTITLES

    audio, subtitles = _chosen(clip.audio_tracks, audio), _chosen(clip.subtitle_tracks, subtitles)
    copied = _can_copy([*(track for track in audio if track.playable), *subtitles], muxer)
    with long_step(f"reading the audio of {clip.info.name}"):
        plan = _plan_audio(audio, copied, muxer, picture, open_ends)
    shown = tuple(track for track in subtitles if track in copied or track.codec in TEXT_SUBTITLES)
    changes, left_out, (start, end) = dict(plan.changes), dict(plan.left_out), plan.span
    for track in subtitles:
        if track not in shown:
            remedy = "; .mkv keeps it, and --burn-subtitles draws it in" * track.playable
            left_out[track] = f"this container cannot hold {track.codec}{remedy}"
        elif track.codec == "ass" and muxer != "matroska":
            changes[track] = "loses its fonts and positions; .mkv keeps them"
    chapters = tuple(
        Chapter(max(chapter.start, start) - start, min(chapter.end, end) - start, chapter.title)
        for chapter in clip.chapters
        if min(chapter.end, end) - max(chapter.start, start) > 0.005
    )
    return replace(
        plan,
        subtitles=shown,
        chapters=chapters,
        text_codec=_TEXT_CODECS[muxer],
        changes=changes,
        left_out=left_out,
    )


def _plan_audio(
    audio: Sequence[AudioTrack],
    copied: frozenset[Track],
    muxer: str,
    picture: tuple[float, float],
    open_ends: tuple[bool, bool],
) -> StreamSelection:
    from player.export.video.audio import output_channels, require_decodable, survey
    from player.export.video.audio_extents import audio_extents, unreadable_end

    playable = [track for track in audio if track.playable]
    wanted = -math.inf if open_ends[0] else picture[0], math.inf if open_ends[1] else picture[1]
    extents = audio_extents(playable, picture, wanted)
    start = min(
        (first for first, _ in extents.values() if first < picture[0] - _OVERHANG), default=picture[0]
    )
    end = max((last for _, last in extents.values() if last > picture[1] + _OVERHANG), default=picture[1])
    changes, left_out, channels, losses = dict[Track, str](), dict[Track, str](), {}, []
    for track in audio:
        if track.playable:
            loss = unreadable_end(track, extents.get(track), wanted)
        else:  # A phone records its spatial mix beside a stereo one, which is no loss of audio.
            left_out[track] = "its codec cannot be decoded"
            loss = None if any(each.language == track.language for each in playable) else "cannot be decoded"
        losses += [f"audio track {track.number} {loss}"] * bool(loss)
    for track, found in survey(playable, (start, end)).items():
        change, told = found.change, []
        if muxer == "matroska" and track.codec != "aac" and not found.has_gaps:
            change = None  # Matroska can hold a change of layout, where each packet states its own.
        if track not in extents:  # The track stays, so that the parts of a film can be joined.
            copied -= {track}
            told.append("is silent, because the source has none of it in this range")
        elif track in copied and (change := "the recording has joins" if track.segments else change):
            copied -= {track}
            told.append(f"is encoded again, because {change}")
        if track not in copied:
            require_decodable(track, (start, end))
            channels[track] = output_channels(track, most := max(track.channels, found.channels))
            told += [f"is reduced from {most} channels to {channels[track]}"] * (channels[track] < most)
        if told:
            changes[track] = ", and ".join(told)
    return StreamSelection(
        (start, end),
        tuple(playable),
        copied=copied,
        encoded_channels=channels,
        extents=extents,
        changes=changes,
        left_out=left_out,
        losses=tuple(losses),
    )
