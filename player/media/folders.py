"""Decides whether a folder holds an image sequence or separate photographs."""

import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from player.core.errors import InputError
from player.media.clip import OpenOptions
from player.media.formats import (
    MASTER_SUFFIXES,
    SCENE_REFERRED_SUFFIXES,
    STILL_SUFFIXES,
    VIDEO_SUFFIXES,
    Format,
    identify,
    open_still,
)
from player.media.numbered_files import MAX_SPAN, NumberedFiles, find_sequences
from player.media.stills.still import Still

_PROBES = 3  # So many files are looked into before a whole group of names is judged.
_WIDEST_STEP = 50  # Files whose numbers lie further apart are not taken for one sequence unasked.
_SHORTEST_SEQUENCE = 24  # A format that is mostly used for photographs needs so many to count as a sequence.
_CAMERA_NAME = re.compile(
    r"(?i)[\W_]*(img|dsc[fn]?|pxl|mvimg|dji|gopr|p|photo|scan|screen ?shot)(\b|[_\d]|$)"
)
_PREVIEW_NAME = re.compile(r"(?i)(^|[\W_\d])(preview|thumb(nail)?|proxy)[\W_\d]*$")
_PREVIEW_SUFFIXES = (".jpg", ".jpeg", ".png")
_NO_PICTURES, _FAULTY, _PREVIEWS, _DISPLAY_REFERRED, _FAULTY_SCENE_REFERRED, _SCENE_REFERRED = range(6)


def _suffix(name: str) -> str:
    return Path(name).suffix.lower()


def _probes(folder: Path, names: Collection[str]) -> list[Still]:
    """Gives the first few readable pictures. Files that look like pictures get more tries than others."""
    stills = []
    for name in islice(sorted(names), 100 if _suffix(min(names)) in STILL_SUFFIXES else _PROBES):
        try:
            with open_still(folder / name, OpenOptions()) as still:
                stills.append(still)
        except InputError:
            continue
        if len(stills) == _PROBES:
            break
    return stills


def _priority(folder: Path, names: Collection[str]) -> int:
    """Files of a lower standing are there for the sake of those of a higher."""
    if not (stills := _probes(folder, names)):
        suffix = _suffix(min(names))
        return (
            _FAULTY_SCENE_REFERRED
            if suffix in SCENE_REFERRED_SUFFIXES
            else _FAULTY
            if suffix in STILL_SUFFIXES
            else _NO_PICTURES
        )
    if stills[0].is_scene_light:
        return _SCENE_REFERRED
    return _DISPLAY_REFERRED if stills[0].is_hdr or stills[0].depth > 8 else _PREVIEWS


def _is_picture(path: Path) -> bool:
    try:
        return identify(path).is_still
    except InputError:
        return _suffix(path.name) in STILL_SUFFIXES


def _is_scene_referred(path: Path) -> bool:
    try:
        kind = identify(path)
    except InputError:
        return _suffix(path.name) in SCENE_REFERRED_SUFFIXES
    if kind is Format.TIFF:
        return _priority(path.parent, [path.name]) == _SCENE_REFERRED
    return kind in (Format.RADIANCE, Format.EXR, Format.PFM)


def main_pictures(folder: Path, names: list[str]) -> tuple[list[NumberedFiles], list[str]]:
    """Gives the folder's sequences, or failing those its pictures, without logs, sidecars and previews."""
    groups = [
        (group, _priority(folder, group.names.values()))
        for group in find_sequences(names)
        if len(group.names) > 1
    ]
    best = max((priority for _, priority in groups), default=_NO_PICTURES)
    if best < _FAULTY_SCENE_REFERRED and (
        light := [name for name in names if _is_scene_referred(folder / name)]
    ):
        return [], light
    if best > _NO_PICTURES:
        return [group for group, priority in groups if priority == best], []
    return [], [name for name in names if _is_picture(folder / name)]


def is_one_clip(folder: Path, found: NumberedFiles) -> bool:
    """Says no for numbered videos, and for photographs."""
    if len(found.names) < 2 or found.span > min(_WIDEST_STEP * len(found.names), MAX_SPAN):
        return False
    stills = _probes(folder, found.names.values())
    if not stills or len({still.size for still in stills}) == len(stills) > 1:
        return False
    first = stills[0]
    if first.is_scene_light:
        return True
    if first.from_camera or _CAMERA_NAME.match(found.pattern.head):
        return False
    as_masters = first.format in ("DPX", "TIFF", "PNG") and first.depth > 8
    return (
        as_masters or found.pattern.head.endswith(".") or len(found.names) == found.span >= _SHORTEST_SEQUENCE
    )


def previews_among(names: Collection[str]) -> set[str]:
    """Picks out the JPEG and PNG files that are named after a master, or end in a word such as thumbnail."""
    known = set(names)
    masters = {
        Path(name).stem for name in names if _suffix(name) in SCENE_REFERRED_SUFFIXES | MASTER_SUFFIXES
    }
    return {
        name
        for name in (names if masters else ())
        if _suffix(name) in _PREVIEW_SUFFIXES
        and ((stem := Path(name).stem) in masters or stem in known or _PREVIEW_NAME.search(stem))
    }


def natural_order(name: str) -> list[tuple[int, str]]:
    parts = re.split(r"(\d{1,18})", Path(name).stem.casefold())
    return [(int(part), "") if place % 2 else (0, part) for place, part in enumerate(parts)]


def playlist_of(folder: Path, names: list[str]) -> list[str]:
    """Lists photographs and videos in natural order, unless the folder is a sequence or one picture."""
    videos = [name for name in names if _suffix(name) in VIDEO_SUFFIXES]
    others = (name for name in names if _suffix(name) not in VIDEO_SUFFIXES)
    pictures = [name for name in others if _suffix(name) in STILL_SUFFIXES or _is_picture(folder / name)]
    previews = previews_among(pictures)
    pictures = [name for name in pictures if name not in previews]
    clips = [group for group in find_sequences(pictures) if is_one_clip(folder, group)]
    renders = any(_suffix(group.pattern.name(0)) in SCENE_REFERRED_SUFFIXES for group in clips)
    if renders or (pictures and 2 * sum(len(group.names) for group in clips) >= len(pictures)):
        return []
    return sorted(sorted(pictures + videos), key=natural_order) if videos or len(pictures) > 1 else []
