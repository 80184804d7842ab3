"""Which of a film's tracks and chapters go into a render, and whether each can be copied as it is."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from player.media.clip import Clip
from player.media.tracks import AudioTrack, Chapter, SubtitleTrack, Track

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


@dataclass(frozen=True)
class StreamSelection:
    audio: tuple[AudioTrack, ...] = ()
    subtitles: tuple[SubtitleTrack, ...] = ()
    chapters: tuple[Chapter, ...] = ()  # on the render's clock
    copied: frozenset[Track] = frozenset()
    text_codec: str = ""  # for the subtitles that are not copied
    notices: tuple[str, ...] = ()
    encoded_channels: Mapping[AudioTrack, int] = field(default_factory=dict)  # for the audio that is not
    tags: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.audio or self.subtitles or self.chapters or self.tags)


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


def plan_tracks(
    clip: Clip,
    muxer: str,
    span: tuple[float, float],
    audio: Sequence[AudioTrack] | None = None,
    subtitles: Sequence[SubtitleTrack] | None = None,
) -> StreamSelection:
    """`audio` and `subtitles` are the user's choice; None stands for all the clip's own."""
    from player.export.video.audio import output_channels, require_decodable, survey
    from player.media.container import TEXT_SUBTITLES

    audio = clip.audio_tracks if audio is None else [replace(track, default=True) for track in audio]
    subtitles = clip.subtitle_tracks if subtitles is None else [replace(t, default=True) for t in subtitles]
    copied = _can_copy([*(track for track in audio if track.playable), *subtitles], muxer)
    kept_audio = tuple(track for track in audio if track.playable)
    shown = tuple(track for track in subtitles if track in copied or track.codec in TEXT_SUBTITLES)
    notices = [
        f"audio track {track.number} ({track.label}) is left out: its codec cannot be decoded"
        for track in audio
        if track not in kept_audio
    ]
    channels = {}
    for each, found in survey(kept_audio, span).items():
        name, change = f"audio track {each.number} ({each.label})", found.change
        if muxer == "matroska" and each.codec != "aac" and not found.has_gaps:
            change = None  # it can hold a change of layout, where each packet states its own
        if each in copied and (change := "the recording has joins" if each.segments else change):
            copied -= {each}
            notices.append(f"{name} is encoded again, because {change}")
        if each not in copied:
            require_decodable(each, span)
            channels[each] = output_channels(each, most := max(each.channels, found.channels))
            if channels[each] < most:
                notices.append(f"{name} is reduced from {most} channels to {channels[each]}")
    for track in subtitles:
        name = f"subtitle track {track.number} ({track.label})"
        if track not in shown:
            remedy = "; .mkv keeps it, and --burn-subtitles draws it in" * track.playable
            notices.append(f"{name} is left out: this container cannot hold {track.codec}{remedy}")
        elif track.codec == "ass" and muxer != "matroska":
            notices.append(f"{name} loses its fonts and positions; .mkv keeps them")
    chapters = tuple(
        Chapter(max(chapter.start, span[0]) - span[0], min(chapter.end, span[1]) - span[0], chapter.title)
        for chapter in clip.chapters
        if min(chapter.end, span[1]) - max(chapter.start, span[0]) > 0.005
    )
    return StreamSelection(kept_audio, shown, chapters, copied, _TEXT_CODECS[muxer], tuple(notices), channels)
