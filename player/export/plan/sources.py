"""Sorts all the files that were given, those in folders too, into sources and files that are passed over."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from player.core.atomic import TEMPORARY_PREFIX
from player.core.errors import InputError
from player.core.overwriting import resolved, state_of
from player.core.source_words import STANDARD_INPUT
from player.export.plan.request import PLACEHOLDER
from player.export.signature import read_signature
from player.media.discs import disc_streams
from player.media.folders import main_pictures, natural_order, playlist_of, previews_among
from player.media.formats import READABLE, STILL_SUFFIXES, VIDEO_SUFFIXES, identify
from player.media.http.url import Url, is_url, without_secrets
from player.media.m3u import playlist_entries
from player.media.numbered_files import parse_pattern
from player.media.opening import group_sequences
from player.media.subtitles import is_subtitle_file

EARLIER_OUTPUT = "written by an earlier render"
PREVIEW = "taken for a preview of another file"
_NOT_MEDIA = "neither a picture nor a video"
_FRAME_NUMBER = re.compile(r"[._ -]*(#+|%\d*d|\d+)$")
# Files with other suffixes are opened to find out. The last two are a camera's thumbnail and proxy.
_SIDECARS = {".xmp", ".aae", ".json", ".xml", ".txt", ".log", ".csv", ".nfo", ".toml", ".thm", ".lrv"}


@dataclass(frozen=True)
class Source:
    words: tuple[str, ...]  # They name a file, folder, pattern or URL, or the files of one sequence.
    name: str = ""  # It stands for {name}.
    parts: tuple["Source", ...] = ()  # `--join` plays these in turn.
    folder: Path = Path()  # In a mirrored tree, its output goes into this subfolder.
    is_photograph: bool = False  # In a mirrored tree, it becomes a picture and not a video.

    def __str__(self) -> str:
        if self.parts:
            return " + ".join(map(str, self.parts))
        if self.words == (STANDARD_INPUT,):
            return "standard input"
        more = f" and {len(self.words) - 1} more frames" * (len(self.words) > 1)
        return without_secrets(self.words[0]) + more


@dataclass
class GivenFiles:
    sources: list[Source] = field(default_factory=list)
    passed_over: dict[Path, str] = field(default_factory=dict)  # Each has its reason.


def batch_sources(words: Iterable[str], output: str) -> GivenFiles:
    """`output` has {name} in it."""
    given, kept, folder_names = GivenFiles(), list[str](), dict[str, str]()
    is_earlier_output = output_test(output)
    for word in dict.fromkeys(name for typed in words for name in expanded(typed)):
        if is_plain_folder(word):
            files = sort_folder(Path(word), is_earlier_output, given.passed_over)
            folder_names |= _named_after_folder(Path(word), [path.name for path in files])
            kept += map(str, files) if files else [word] * (not _has_earlier_output(given, Path(word)))
        elif not is_url(word) and is_earlier_output(Path(word)):
            given.passed_over[Path(word)] = EARLIER_OUTPUT
        else:
            kept.append(word)
    for entry in group_sequences(list(dict.fromkeys(kept))):
        source = Source(tuple(entry), folder_names.get(entry[0]) or _name_of(entry))
        if entry[0] not in folder_names and any(
            name == source.name and Path(other).parent == Path(entry[0]).parent
            for other, name in folder_names.items()
        ):  # A shot's folder often holds a movie of the same name.
            source = replace(source, name=f"{source.name}-{Path(entry[0]).suffix[1:]}")
        given.sources.append(source)
    for (
        source
    ) in given.sources:  # A file that is named by itself is rendered, whatever its folder made of it.
        for word in source.words:
            given.passed_over.pop(Path(word), None)
    given.sources = _told_apart(given.sources)
    return given


def single_source(words: Sequence[str]) -> Source:
    return Source(tuple(words), _name_of(list(words)))


def joined_source(words: Sequence[str], output: str) -> GivenFiles:
    """Gives one source, whose parts are those of a batch. A word that is given twice is played twice."""
    parts, passed_over = list[Source](), dict[Path, str]()
    for entry in group_sequences([name for word in words for name in expanded(word)]):
        given = batch_sources(entry, output)
        parts += given.sources
        passed_over |= given.passed_over
    if not parts:
        raise InputError(words[0], "came from an earlier render, so there is nothing to join")
    read = tuple(word for part in parts for word in part.words)
    for word in read:
        passed_over.pop(Path(word), None)
    return GivenFiles([Source(read, parts=tuple(_told_apart(parts)))], passed_over)


def _told_apart(sources: list[Source]) -> list[Source]:
    """Sources in folders of one name, such as sh010/exr and sh020/exr, go by their files' names."""
    folders: dict[str, set[str]] = {}
    for source in sources:
        folders.setdefault(source.name.casefold(), set()).add(os.path.realpath(Path(source.words[0]).parent))
    return [
        replace(each, name=_name_of(list(each.words))) if len(folders[each.name.casefold()]) > 1 else each
        for each in sources
    ]


def unread_files(words: Sequence[str], read: Sequence[Path]) -> dict[Path, str]:
    """Lists what else lies in a folder that was opened as one clip."""
    if len(words) != 1 or not is_plain_folder(words[0]):
        return {}
    names, reason = (
        {path.name for path in read},
        f"not part of the sequence; -o with {PLACEHOLDER} renders all",
    )
    return {path: reason for path in _entries(Path(words[0])) if path.name not in names}


def is_plain_folder(word: str) -> bool:
    # Path.is_dir raises on names that are too long.
    return word != "demo" and not is_url(word) and os.path.isdir(word) and not disc_streams(Path(word))  # noqa: PTH112


def _has_earlier_output(given: GivenFiles, folder: Path) -> bool:
    return any(path.parent == folder and why == EARLIER_OUTPUT for path, why in given.passed_over.items())


def _entries(folder: Path) -> list[Path]:
    """A folder that cannot be listed gives none, and is then opened as a source, which says why."""
    with suppress(OSError):
        names = sorted(path.name for path in folder.iterdir() if not path.name.startswith(TEMPORARY_PREFIX))
        return [folder / name for name in sorted(names, key=natural_order)]
    return []


def sort_folder(
    folder: Path, is_earlier_output: Callable[[Path], bool], passed_over: dict[Path, str]
) -> list[Path]:
    """Gives the files to render, and adds all the others to `passed_over`."""
    entries = _entries(folder)
    previews = previews_among([path.name for path in entries if not path.name.startswith(".")])
    for path in entries:
        if path.name.startswith("."):
            passed_over[path] = "hidden"
        elif path.is_dir():
            passed_over[path] = "a folder within a folder; name it as a source to render it"
        elif is_earlier_output(path):
            passed_over[path] = EARLIER_OUTPUT
        elif path.name in previews:
            passed_over[path] = PREVIEW
        elif is_subtitle_file(path):
            passed_over[path] = "subtitles; --subtitles FILE adds them to a video"
        elif not _is_media(path):
            passed_over[path] = _NOT_MEDIA
    return [path for path in entries if path not in passed_over]


def _is_media(path: Path) -> bool:
    """A picture that hdrplay cannot read counts too, so that it fails as a source and is not just named."""
    suffix = path.suffix.lower()
    if suffix in _SIDECARS or suffix in STILL_SUFFIXES | VIDEO_SUFFIXES | {".hdrm"}:
        return suffix not in _SIDECARS
    from player.media.container import format_of, video_streams
    from player.media.demuxer import Demuxer

    try:
        if identify(path).is_still:
            return True
        with Demuxer(path) as demuxer:  # FFmpeg would play any text file as a terminal's video.
            return bool(video_streams(demuxer.container)) and format_of(demuxer.container) not in (
                "tty",
                "bin",
            )
    except InputError as error:
        return READABLE in error.cause


def _named_after_folder(folder: Path, names: list[str]) -> dict[str, str]:
    """A folder that is there for one sequence or one picture lends it its name."""
    with suppress(OSError):
        if names and not playlist_of(folder, names):
            sequences, stills = main_pictures(folder, names)
            firsts = [group.names[min(group.names)] for group in sequences] or stills
            if len(firsts) == 1:
                return {str(folder / firsts[0]): folder.resolve().name}
    return {}


def output_test(output: str) -> Callable[[Path], bool]:
    """Makes the test for a file that an earlier run of this batch wrote, or began to write."""
    template = resolved(Path(output))
    pattern = parse_pattern(template.name)
    parts = (str(template.parent / "_")[:-1] + pattern.head, pattern.tail) if pattern else (str(template),)
    fits = re.compile(
        r"-?\d+".join(re.escape(part).replace(re.escape(PLACEHOLDER), ".+") for part in parts), re.S
    )

    def is_earlier_output(path: Path) -> bool:
        state = state_of(path) if fits.fullmatch(str(resolved(path))) and path.is_file() else None
        return state is not None and (state[1] == 0 or read_signature(path) is not None)

    return is_earlier_output


def expanded(word: str) -> list[str]:
    """A playlist gives its files. Windows' shells leave `*.mov` to the program."""
    if is_url(word) or os.path.lexists(word) or not re.search(r"[*?]", word):
        return playlist_entries(word)
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207 - the pattern may be absolute


def _name_of(entry: list[str]) -> str:
    """Gives a file's name without its extension, a sequence's without its number, or a folder's."""
    if entry[0] == STANDARD_INPUT:
        return "stdin"
    path = Path(Url(entry[0]).name) if is_url(entry[0]) else Path(entry[0]).absolute()
    if not is_url(entry[0]) and path.is_dir():
        return path.resolve().name
    is_sequence = len(entry) > 1 or (not path.exists() and bool(re.search(r"#|%\d*d", path.stem)))
    return (_FRAME_NUMBER.sub("", path.stem) if is_sequence else path.stem) or path.parent.name or "video"
