"""Chooses which of a film's tracks and chapters go into a render, and whether each can be copied as it is."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from player.core.long_steps import long_step
from player.media.audio_file import ExternalAudioTrack
from player.media.clip import Clip
from player.media.joined import JoinedClip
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
    joined: Mapping[Track, int] = field(default_factory=dict)  # A joined source's audio goes into this track.
    audio_bit_rate: int | None = None  # A limit on the file's size gives each encoded track this rate.

    def bit_rate_of(self, track: AudioTrack) -> int:
        return self.audio_bit_rate or max(256_000, 64_000 * self.encoded_channels[track])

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

    subtitles = _chosen(clip.subtitle_tracks, subtitles)
    audio = audio if audio and isinstance(clip, JoinedClip) else _chosen(clip.audio_tracks, audio)
    copied = _can_copy([*(track for track in audio if track.playable), *subtitles], muxer)
    with long_step(f"reading the audio of {clip.info.name}"):
        if audio and isinstance(audio[0], ExternalAudioTrack):
            plan = _cut_to_picture(_plan_audio(audio, copied, muxer, picture, (False, False)), open_ends)
        elif audio and isinstance(clip, JoinedClip):
            plan = _plan_joined_audio(clip, audio, muxer, picture, open_ends)
        else:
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


def _cut_to_picture(plan: StreamSelection, open_ends: tuple[bool, bool]) -> StreamSelection:
    """Notes audio that lies beyond an open end, for outputs that are only as long as their picture."""
    from player.export.video.audio_extents import audio_extents

    (start, end), changes = plan.span, dict(plan.changes)
    wanted = -math.inf if open_ends[0] else start, math.inf if open_ends[1] else end
    for track, (first, last) in audio_extents(plan.audio, plan.span, wanted).items():
        told = [changes[track]] if track in changes else []
        if (cut := max(start - first, 0) + max(last - end, 0)) > _OVERHANG:
            told.append(f"is cut to the picture's length, by {cut:.1f} s")
        elif isinstance(track, ExternalAudioTrack) and end - last > _OVERHANG:
            told.append(f"ends {end - last:.1f} s before the picture")
        if told:
            changes[track] = ", and ".join(told)
    return replace(plan, changes=changes)


def _plan_joined_audio(
    clip: JoinedClip,
    audio: Sequence[AudioTrack],
    muxer: str,
    picture: tuple[float, float],
    open_ends: tuple[bool, bool],
) -> StreamSelection:
    """Each source's audio is planned as if that source alone were encoded, and is then put in its place."""
    from player.export.video.joined_audio import AudioPiece, JoinedAudioTrack

    changes, left_out, joined = dict[Track, str](), dict[Track, str](), dict[Track, int]()
    pieces, channels, ends = dict[int, list[AudioPiece]](), dict[int, int](), dict[int, float]()
    losses = []
    for source in clip.sources:
        start, end = float(source.start), float(source.end)
        span = max(picture[0], start) - start, min(picture[1], end) - start
        if span[1] <= span[0] or not (tracks := [each for each in source.clip.audio_tracks if each in audio]):
            continue
        whole = open_ends[0] or picture[0] < start, open_ends[1] or picture[1] > end
        own = _cut_to_picture(_plan_audio(tracks, frozenset(), muxer, span, (False, False)), whole)
        changes, left_out = {**changes, **own.changes}, {**left_out, **own.left_out}
        losses += [f"{source.name}'s {loss}" for loss in own.losses]
        for number, track in enumerate(own.audio, 1):
            joined[track] = number
            pieces.setdefault(number, []).append(AudioPiece(track, start, end))
            channels[number] = max(channels.get(number, 0), own.encoded_channels[track])
            if track in own.extents:
                ends[number] = start + own.extents[track][1]
    result = [JoinedAudioTrack.of(number, pieces[number], channels[number]) for number in pieces]
    return StreamSelection(
        picture,
        tuple(result),
        encoded_channels={track: track.channels for track in result},
        extents={track: (picture[0], ends[track.number]) for track in result if track.number in ends},
        changes=changes,
        left_out=left_out,
        losses=tuple(losses),
        joined=joined,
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
