"""Finds embedded and external subtitle tracks, and selects the one to show."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from player.core.errors import InputError
from player.media import languages
from player.media.clip import Clip
from player.media.formats import VIDEO_SUFFIXES
from player.media.tracks import AudioTrack, SubtitleTrack, matching

TEXT_FILES = {".srt": "subrip", ".vtt": "webvtt", ".ass": "ass", ".ssa": "ass"}
SUFFIXES = (*TEXT_FILES, ".sup", ".idx", ".sub")
_FLAGGED_CUES = ("hdmv_pgs_subtitle", "dvd_subtitle")  # Each cue may be forced.
_SIGNS = re.compile(
    r"\b(signs?|songs?|s ?[&/] ?s)\b", re.IGNORECASE
)  # Such a track is made to go with a dub.
_FOLDERS = ("subs", "sub", "subtitles")


def is_subtitle_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def from_file(path: Path, first_number: int = 1, title: str = "") -> list[SubtitleTrack]:
    """A VobSub pair may hold several. Names such as `film.fr.forced.srt` are understood.

    `title` is the film's name, with which the file's begins, and whose words name no language.
    """
    from player.media import container
    from player.media.demuxer import Demuxer, check_readable

    suffix = path.suffix.lower()
    if suffix == ".sub":
        index = path.with_suffix(".IDX" if path.suffix.isupper() else ".idx")
        if not index.is_file():
            raise InputError(path, f"cannot be shown without its index, {index.name}")
        path = index
    check_readable(path)
    if suffix in (".sup", ".idx", ".sub", ".mks", ".mkv", ".mp4"):
        with Demuxer(path) as demuxer:
            tracks = list(container.subtitle_tracks(demuxer.container, path, 0.0))
        if not tracks:
            raise InputError(path, "holds no subtitles")
    else:
        tracks = [SubtitleTrack(path, -1, 0.0, codec=TEXT_FILES.get(suffix, "subrip"))]
    tags = f".{path.stem[len(title) :].lstrip('._ -')}" if title else path.stem
    words = [word.strip("[]() ").lower() for word in re.split(r"[._ ]" if title else r"[._]", tags)]
    named = [word for word in words[1:][-3:] or words if languages.is_known(word)]
    return [
        replace(
            track,
            number=number,
            external=True,
            language=track.language or next(iter(named[-2:] if "hi" in named[1:] else named[-1:]), None),
            forced=track.forced or "forced" in words[1:],
        )
        for number, track in enumerate(tracks, first_number)
    ]


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        return []


def _sidecar_files(video: Path) -> list[Path]:
    """Lists files named like the film, beside it or in Subs, and all in a folder that is its alone."""
    alike = re.compile(re.escape(video.stem) + r"(\..*|[_ -]+([a-z]+)([._ -].*)?)?", re.IGNORECASE)
    beside = _entries(video.parent)
    shared = [entry for folder in beside if folder.name.lower() in _FOLDERS for entry in _entries(folder)]
    found = [
        entry
        for entry in (*beside, *shared)
        if (match := alike.fullmatch(entry.stem)) and (not match[2] or languages.is_known(match[2]))
    ]
    for folder in (*beside, *shared):
        found += _entries(folder) if folder.name.casefold() == video.stem.casefold() else ()
    if not any(entry != video and entry.suffix.lower() in VIDEO_SUFFIXES for entry in beside):
        found += [
            entry for entry in shared if languages.is_known(re.sub(r"^[\d_. -]*|[_. ].*", "", entry.stem))
        ]
    files = [
        path for path in dict.fromkeys(found) if is_subtitle_file(path) and path.suffix.lower() != ".sub"
    ]
    return sorted(files, key=lambda path: path.stem != video.stem)


def tracks_of(clip: Clip) -> list[SubtitleTrack]:
    tracks, files = list(clip.subtitle_tracks), clip.files()
    for path in _sidecar_files(files[0]) if len(files) == 1 and clip.info.frames > 1 else ():
        title = files[0].stem
        with suppress(InputError):
            tracks += from_file(
                path, len(tracks) + 1, title if path.stem.lower().startswith(title.lower()) else ""
            )
    return tracks


def choose(
    tracks: Sequence[SubtitleTrack], selector: str | None, audio: AudioTrack | None = None
) -> SubtitleTrack | None:
    """Chooses by number, language, file or `off`. Raises `UsageError` or `InputError` if there is none such.
    Without a selector it takes a file beside the film, else a forced track in the audio's language, else the
    default track unless it is dialogue in that language, else any forced one, else
    a bitmap track's forced cues."""
    if selector is None:
        audio_language = audio.language if audio else None
        playable = [track for track in tracks if track.playable and not track.other_programme]
        full = [track for track in playable if not track.forced]
        forced = [track for track in playable if track.forced]
        ranked = [
            *(track for track in full if track.external),
            *(track for track in forced if languages.same(track.language, audio_language)),
            *(
                track
                for track in full
                if track.default
                and (_SIGNS.search(track.title or "") or not languages.same(track.language, audio_language))
            ),
            *forced,
            *(
                replace(track, forced_cues_only=True)
                for track in full
                if track.codec in _FLAGGED_CUES
                and (
                    languages.same(track.language, audio_language) or not (track.language and audio_language)
                )
            ),
        ]
        return next(iter(ranked), None)
    if selector.lower() in ("off", "no", "none"):
        return None
    if Path(selector).suffix or Path(selector).name != selector:
        return from_file(Path(selector), len(tracks) + 1)[0]
    found = matching(tracks, selector, "subtitle")
    return min(found, key=lambda track: (track.other_programme, track.forced, not track.default))
