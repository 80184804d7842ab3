"""Opens a source (a file, folder, pattern or the demo) as a `Clip`."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from player.core.errors import InputError, NoRangesError, UsageError
from player.core.resources import DEMO
from player.core.source_words import STANDARD_INPUT, without_file_scheme
from player.media.byte_sources import Location
from player.media.clip import Clip, OpenOptions
from player.media.discs import disc_streams, main_stream
from player.media.folders import is_one_clip, main_pictures, playlist_of
from player.media.formats import (
    MASTER_SUFFIXES,
    NO_LAYERS,
    READABLE,
    SCENE_REFERRED_SUFFIXES,
    STILL_SUFFIXES,
    Format,
    identify,
)
from player.media.http.url import Url, is_url
from player.media.m3u import playlist_entries, refuse_playlist
from player.media.numbered_files import NumberedFiles, find_sequences, parse_pattern
from player.media.sequence import PictureClip, SequenceClip, visible_names
from player.media.stills.still import input_errors_for

Source = str | os.PathLike[str]

_DEFAULTS = OpenOptions()
_LISTED = 8


def open_clip(
    source: Source | Sequence[Source], options: OpenOptions = _DEFAULTS, *, whole_sequence: bool = False
) -> Clip:
    """Opens a file, a folder, a pattern, several files of one sequence, a video's URL, "-" or "demo".

    With `whole_sequence`, one numbered picture opens its sequence, and `opened_at` is its frame number.
    """
    clip = _open(source, options, whole_sequence)
    clip.reopen = partial(open_clip, source, options, whole_sequence=whole_sequence)
    if options.video not in (None, 1) and not clip.video_tracks:
        clip.close()
        raise InputError(clip.info.name, f"has no video track {options.video}; --video is for video files")
    return clip


def _open(source: Source | Sequence[Source], options: OpenOptions, whole_sequence: bool) -> Clip:
    if options.colourspace is not None:
        from player.media.colourspace import ColourspaceClip

        return ColourspaceClip(
            partial(open_clip, source, whole_sequence=whole_sequence), options, options.colourspace
        )
    if not isinstance(source, str | os.PathLike):
        if len(distinct := list(dict.fromkeys(source))) != 1:
            if any(map(is_url, distinct)):
                raise UsageError("a URL is a whole video, so give one source at a time")
            if STANDARD_INPUT in distinct:
                raise UsageError("standard input is a whole video, so give one source at a time")
            return _open_files([_path_of(each) for each in distinct], options)
        source = distinct[0]
    if source == "demo":
        clip = _open_folder(DEMO, options)
        clip.info = replace(clip.info, name="demo")
        return clip
    if source == "":
        raise UsageError("the source is an empty word; give a file, a folder, a pattern or demo")
    if source == STANDARD_INPUT:
        return _open_spooled(None, options)
    if is_url(source):
        try:
            return _open_video(Url(str(source)), options)
        except NoRangesError:
            return _open_spooled(Url(str(source)), options)
    path = _path_of(source)
    refuse_playlist(path)
    if disc_streams(path):
        stream, which = main_stream(path)
        clip = _open_video(stream, options)
        clip.notices += (f"{path}: opened {stream.name}, {which}",)
        return clip
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on names that are too long
        return _open_folder(path, options)
    if not os.path.lexists(path) and parse_pattern(path.name):
        return _open_pattern(path, options)
    return _open_file(path, options, whole_sequence)


def _path_of(source: Source) -> Path:
    return Path(without_file_scheme(os.fspath(source)))


def _open_spooled(url: Url | None, options: OpenOptions) -> Clip:
    from player.media.spooled_clip import SpooledClip

    return SpooledClip(
        url, partial(_open_file, options=options, whole_sequence=False), options.while_arriving
    )


def group_sources(sources: Iterable[Source]) -> list[list[str]]:
    """Splits a command line into playlist entries: the files of one sequence together, all else alone.

    A playlist, or a folder of photographs and videos, gives an entry for each.
    """
    words = (word for source in sources for word in playlist_entries(without_file_scheme(os.fspath(source))))
    return group_sequences([name for word in words for name in _contents(word)])


def group_sequences(words: Sequence[str]) -> list[list[str]]:
    """Puts the files of each sequence together, and leaves every other word alone."""
    folders: dict[Path, dict[str, str]] = defaultdict(dict)
    for word in (word for word in words if not is_url(word)):
        folders[Path(word).parent][Path(word).name] = word
    entry_of: dict[str, list[str]] = {}
    for folder, given in folders.items():
        for found in find_sequences(given):
            if is_one_clip(folder, found):
                entry = [given[name] for _, name in sorted(found.names.items())]
                entry_of |= dict.fromkeys(entry, entry)
    entries = [entry_of.get(word) or [word] for word in words]
    return list({id(entry): entry for entry in entries}.values())


def _contents(word: str) -> list[str]:
    if word in ("", "demo", STANDARD_INPUT) or is_url(word) or disc_streams(Path(word)):
        return [word]
    try:
        names = playlist_of(Path(word), visible_names(Path(word)))
    except (OSError, ValueError):  # It is not a folder.
        names = []
    return [str(Path(word, name)) for name in names] or [word]


def _open_file(path: Path, options: OpenOptions, whole_sequence: bool) -> Clip:
    if whole_sequence and (clip := _open_around(path, options)):
        return clip
    kind = identify(path)
    if kind.is_still:
        return PictureClip(path, options)
    if options.layer is not None:
        raise InputError(path, NO_LAYERS)
    if kind is Format.MOVIE:
        from player.media.hdrm.reader import MovieClip

        return MovieClip(path, options)
    try:
        return _open_video(path, options)
    except InputError:
        if path.suffix.lower() not in STILL_SUFFIXES | {".hdrm"}:
            raise
        cause = f"does not begin as {path.suffix} files do: it is damaged, or of another format; {READABLE}"
        raise InputError(path, cause) from None


def _open_video(location: Location, options: OpenOptions) -> Clip:
    from player.media.video import open_video

    if options.layer is not None:
        raise InputError(location, NO_LAYERS)
    return open_video(location, options)


def _open_around(path: Path, options: OpenOptions) -> Clip | None:
    try:
        names = visible_names(path.parent)
    except OSError:
        return None
    for found in find_sequences(names):
        for number, name in found.names.items():
            if name == path.name and is_one_clip(path.parent, found):
                return SequenceClip(path.parent, found, options, grows=True, opened_at=number)
    return None


def _open_files(paths: list[Path], options: OpenOptions) -> Clip:
    if not paths:
        raise UsageError("no source was given")
    for path in paths:
        with input_errors_for(path):
            path.stat()
    found = find_sequences({path.name for path in paths})
    together = len({path.parent.resolve() for path in paths}) == 1
    if not together or len(found) != 1 or set(found[0].names.values()) != {path.name for path in paths}:
        listed = _listing([str(path) for path in paths])
        raise UsageError(f"these are not the numbered files of one sequence, so give one at a time: {listed}")
    return SequenceClip(paths[0].parent, found[0], options, grows=False)


def _open_pattern(path: Path, options: OpenOptions) -> Clip:
    pattern = parse_pattern(path.name)
    assert pattern is not None
    with input_errors_for(path):
        names = [entry.name for entry in path.parent.iterdir()]
    if not (found := pattern.select(names) or pattern.select(names, any_padding=True)):
        raise InputError(path, "no file fits this pattern")
    clip = SequenceClip(path.parent, NumberedFiles(pattern, found), options, grows=True)
    hyphenated = replace(pattern, head=f"{pattern.head}-").select(names, any_padding=True)
    if others := sorted(set(hyphenated.values()).difference(found.values())):
        clip.notices += (f"{path}: these are not taken for its negative frames: {_listing(others)}",)
    return clip


def _open_folder(folder: Path, options: OpenOptions) -> Clip:
    with input_errors_for(folder):
        names = sorted(visible_names(folder))
    sequences, stills = main_pictures(folder, names)
    if len(sequences) == 1:
        clip = SequenceClip(folder, sequences[0], options, grows=True)
        others = sorted(set(names).difference(sequences[0].names.values()))
        if others := [
            name for name in others if Path(name).suffix.lower() in SCENE_REFERRED_SUFFIXES | MASTER_SUFFIXES
        ]:
            clip.notices += (f"opened {clip.info.name}; {folder} also holds {_listing(others)}",)
        return clip
    if sequences:
        spans = [f"{group.pattern} ({min(group.names)}-{max(group.names)})" for group in sequences]
        raise InputError(folder, f"holds {len(spans)} sequences; name one of them: {_listing(spans)}")
    if len(stills) > 1:
        raise InputError(folder, f"holds no numbered sequence; name one of its pictures: {_listing(stills)}")
    if not stills:
        inside = sorted(path.name for path in folder.glob("[!.]*"))
        contents = f"; name something inside it: {_listing(inside)}" if inside else ""
        raise InputError(folder, f"holds no pictures{contents}")
    for group in find_sequences(names):
        if stills[0] in group.names.values():
            return SequenceClip(folder, group, options, grows=True)
    return PictureClip(folder / stills[0], options)


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
