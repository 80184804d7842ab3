"""Lists the sources of a whole tree, each with its place in the folder that mirrors it."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from player.core.errors import InputError, UsageError
from player.export.plan.request import PLACEHOLDER
from player.export.plan.sources import (
    EARLIER_OUTPUT,
    GivenFiles,
    Source,
    expanded,
    is_plain_folder,
    output_test,
    single_source,
    sort_folder,
)
from player.media.discs import disc_streams
from player.media.formats import PHOTOGRAPH_SUFFIXES, STILL_SUFFIXES, identify
from player.media.opening import group_sequences

VIDEO_SUFFIX, PHOTOGRAPH_SUFFIX = ".mp4", ".jpg"


def mirrored_sources(words: Sequence[str], target: Path) -> GivenFiles:
    """One folder's contents go straight into `target`. Among several sources, a folder keeps its name."""
    given, loose = GivenFiles(), list[str]()
    tests = [output_test(str(target / (PLACEHOLDER + each))) for each in (VIDEO_SUFFIX, PHOTOGRAPH_SUFFIX)]
    names = list(dict.fromkeys(name for word in words for name in expanded(word)))
    for word in names:
        if not is_plain_folder(word):
            if any(is_earlier_output(Path(word)) for is_earlier_output in tests):
                given.passed_over[Path(word)] = EARLIER_OUTPUT
            else:
                loose.append(word)
        elif os.path.realpath(word) == os.path.realpath(target):
            raise UsageError(f"{target} is a folder that is being read; give -o another, such as sdr/")
        else:
            place = Path(Path(word).resolve().name if len(names) > 1 else "")
            given.sources += _walk(Path(word), place, target, given.passed_over, ())
    given.sources = _told_apart([*given.sources, *_sources(loose, Path())])
    if not given.sources:
        raise InputError(words[0], "holds no video or photograph to render")
    return given


def _walk(
    folder: Path, place: Path, target: Path, passed_over: dict[Path, str], above: tuple[str, ...]
) -> Iterator[Source]:
    """`above` has the real paths of the folders that lead here."""
    real, others = os.path.realpath(folder), dict[Path, str]()
    if real == os.path.realpath(target) or real in above:
        passed_over[folder] = "a link to a folder above it" if real in above else "the output folder"
    elif disc_streams(folder) or not _can_list(folder):
        # A disc is one video. A folder that cannot be listed fails as a source, which says why.
        yield Source((str(folder),), folder.name, folder=place.parent)
    else:
        yield from _sources(list(map(str, sort_folder(folder, lambda _: False, others))), place)
        for path, reason in others.items():
            if path.is_dir() and not path.name.startswith("."):
                yield from _walk(path, place / path.name, target, passed_over, (*above, real))
            else:
                passed_over[path] = reason


def _can_list(folder: Path) -> bool:
    try:
        os.scandir(folder).close()
    except OSError:
        return False
    return True


def _sources(words: list[str], place: Path) -> Iterator[Source]:
    """Numbered photographs stay photographs. Only the frames of a render or a scan make a video."""
    frames = [word for word in words if Path(word).suffix.lower() not in PHOTOGRAPH_SUFFIXES]
    entry_of = {word: tuple(entry) for entry in group_sequences(frames) for word in entry}
    for entry in dict.fromkeys(entry_of.get(word, (word,)) for word in words):
        is_photograph = len(entry) == 1 and _is_still(Path(entry[0]))
        yield replace(single_source(entry), folder=place, is_photograph=is_photograph)


def _is_still(path: Path) -> bool:
    try:
        return identify(path).is_still
    except InputError:
        return os.path.lexists(path) and path.suffix.lower() in STILL_SUFFIXES


def _told_apart(sources: list[Source]) -> list[Source]:
    """Beside IMG_1.JPG, IMG_1.HEIC becomes IMG_1-heic.jpg. A Live Photo's halves differ in suffix anyway."""

    def output(source: Source) -> str:
        suffix = PHOTOGRAPH_SUFFIX if source.is_photograph else VIDEO_SUFFIX
        return unicodedata.normalize("NFC", str(source.folder / (source.name + suffix))).casefold()

    def renamed(source: Source) -> Source:
        suffix = Path(source.words[0]).suffix.lower()
        is_alone = counts[output(source)] == 1 or output(source).endswith(suffix)
        return source if is_alone else replace(source, name=f"{source.name}-{suffix[1:]}")

    counts = Counter(map(output, sources))
    return list(map(renamed, sources))
