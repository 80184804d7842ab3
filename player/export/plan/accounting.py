"""Says what becomes of each item of an inventory. Whatever has no rule here is left out, and is named."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from player.export.plan.inventory import Item, Kind
from player.export.plan.request import RenderRequest
from player.export.video.metadata import is_location
from player.export.video.stream_selection import StreamSelection
from player.media.tracks import Track

NO_RULE = "hdrplay does not carry that over"
_FORMATS = {"pictures": "pictures", "y4m": "Y4M", "raw": "raw RGBA"}
_REMEDIES = {Kind.VIDEO: "--video N chooses the video track", Kind.LAYER: "--layer NAME chooses the layer"}
_METADATA = (Kind.TAGS, Kind.TIMECODE, Kind.LOCATION, Kind.EXIF)


class Fate(StrEnum):
    COPIED = "copied"
    CONVERTED = "converted"
    LEFT_OUT = "left out"


@dataclass(frozen=True)
class Entry:
    item: Item
    fate: Fate
    reason: str = ""
    chosen: bool = False  # The user asked for this, and so needs no notice.


def account_for(
    items: list[Item], request: RenderRequest, streams: StreamSelection | None, burnt_in: Track | None
) -> list[Entry]:
    """`streams` is that of a video output."""
    is_photograph = any(item.kind is Kind.EXIF for item in items)

    def entry(item: Item) -> Entry:
        if request.kind == "none":
            return Entry(item, Fate.LEFT_OUT, "nothing is written", chosen=True)
        if item.kind is Kind.PICTURE:
            return Entry(item, Fate.CONVERTED)
        if burnt_in and _key(item.track) == _key(burnt_in):
            return Entry(item, Fate.CONVERTED, "is drawn into the picture", chosen=True)
        if streams and (planned := _by_stream_selection(item, streams)):
            return planned
        if flag := _flag_that_omits(item, request):
            return Entry(item, Fate.LEFT_OUT, flag, chosen=True)
        if item.kind is Kind.LOCATION and request.metadata is None and bool(streams) != is_photograph:
            return Entry(item, Fate.LEFT_OUT, "--metadata all keeps it")
        if item.kind in (Kind.EXIF, Kind.LOCATION) and is_photograph and request.kind == "pictures":
            return Entry(item, Fate.COPIED)
        if streams and item.track and item.track.other_programme:
            return Entry(
                item, Fate.LEFT_OUT, "--video, --audio or --subtitles chooses from another programme"
            )
        if item.kind in _REMEDIES:
            return Entry(item, Fate.LEFT_OUT, _REMEDIES[item.kind])
        return Entry(item, Fate.LEFT_OUT, NO_RULE if streams else f"{NO_RULE} to {_FORMATS[request.kind]}")

    return [entry(item) for item in items]


def _key(track: Track | None) -> object:
    """A chosen track is a copy that is marked as the default, and has an absolute path."""
    return track and (type(track), track.number, track.stream, getattr(track, "external", False))


def _by_stream_selection(item: Item, streams: StreamSelection) -> Entry | None:
    for track in (*streams.audio, *streams.subtitles, *streams.left_out):
        if _key(track) == _key(item.track):
            if track in streams.left_out:
                return Entry(item, Fate.LEFT_OUT, streams.left_out[track])
            return Entry(
                item,
                Fate.COPIED if track in streams.copied else Fate.CONVERTED,
                streams.changes.get(track, ""),
            )
    if item.kind is Kind.CHAPTERS:
        return (
            Entry(item, Fate.COPIED)
            if streams.chapters
            else Entry(item, Fate.LEFT_OUT, "the range has none", True)
        )
    copied = {
        Kind.ATTACHMENT: streams.keeps_attachments,
        Kind.TIMECODE: "timecode" in streams.tags,
        Kind.TAGS: bool(streams.tags),
        Kind.LOCATION: any(map(is_location, streams.tags)),
    }
    return Entry(item, Fate.COPIED) if copied.get(item.kind) else None


def _flag_that_omits(item: Item, request: RenderRequest) -> str | None:
    flags = {
        Kind.VIDEO: request.options.video and "--video",
        Kind.LAYER: request.options.layer and "--layer",
        Kind.AUDIO: (request.mute and "--mute") or (request.audio and "--audio"),
        Kind.SUBTITLES: (request.subtitles and "--subtitles")
        or (request.burn_subtitles and "--burn-subtitles"),
        **dict.fromkeys(_METADATA, request.metadata == "none" and "--metadata none"),
    }
    return f"by {flag}" if (flag := flags.get(item.kind)) else None


def notices_of(entries: Iterable[Entry]) -> list[str]:
    """Items that are left out for one reason share a line."""
    lines, left_out = [], dict[str, dict[str, None]]()
    for entry in entries:
        if entry.fate is Fate.LEFT_OUT and not entry.chosen:
            left_out.setdefault(entry.reason, {})[entry.item.name] = None
        elif entry.reason and not entry.chosen:
            lines.append(f"{entry.item.name} {entry.reason}")
    for reason, names in left_out.items():
        *first, last = names
        plural = bool(first) or last.startswith(("the chapters", "the tags", "the closed captions"))
        subject = f"{', '.join(first)} and {last}" if first else last
        lines.append(f"{subject} {'are' if plural else 'is'} left out: {reason}")
    return lines
