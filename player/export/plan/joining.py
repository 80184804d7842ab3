"""Accounts for each source of `--join`, item by item and under its name."""

from dataclasses import replace

from player.export.plan.accounting import Entry, Fate, account_for
from player.export.plan.inventory import Item, Kind, take_inventory
from player.export.plan.request import RenderRequest
from player.export.video.stream_selection import StreamSelection
from player.media.joined import JoinedClip

_NOT_JOINED = "--join does not carry that over"
_KEPT_ALONE = (
    Kind.SUBTITLES,
    Kind.CHAPTERS,
    Kind.ATTACHMENT,
    Kind.TAGS,
    Kind.TIMECODE,
    Kind.LOCATION,
    Kind.EXIF,
)


def joined_entries(
    clip: JoinedClip, numbers: range, request: RenderRequest, streams: StreamSelection | None
) -> list[Entry]:
    entries, chapter = [], 0
    for source in clip.sources:
        is_used = source.first < numbers.stop and numbers.start < source.first + source.clip.info.frames
        chapter += is_used
        for item in take_inventory(source.clip):
            entry = _entry(item, request, streams)
            if not is_used:
                entry = Entry(item, Fate.LEFT_OUT, "the range has none of it", chosen=True)
            elif item.kind is Kind.PICTURE and streams:
                entry = replace(entry, reason=f"becomes chapter {chapter}", chosen=True)
            entries.append(replace(entry, item=replace(item, name=f"{item.name} [{source.name}]")))
    return entries


def _entry(item: Item, request: RenderRequest, streams: StreamSelection | None) -> Entry:
    if streams and item.kind is Kind.AUDIO and item.track:
        if item.track in streams.left_out:
            return Entry(item, Fate.LEFT_OUT, streams.left_out[item.track])
        if item.track in streams.joined:
            change = streams.changes.get(item.track)
            return Entry(
                item, Fate.CONVERTED, change or f"joins track {streams.joined[item.track]}", not change
            )
    # Alone, the source would keep these, so the reason must be ours unless a flag left them out.
    [alone] = account_for([item], request, streams and StreamSelection(streams.span), None)
    if item.kind in _KEPT_ALONE and (not alone.chosen or (streams and item.kind is Kind.CHAPTERS)):
        return Entry(item, Fate.LEFT_OUT, _NOT_JOINED)
    return alone


def rate_notices(clip: JoinedClip) -> list[str]:
    rates = {f"{float(each.clip.info.fps):.4g}": each.name for each in reversed(clip.sources)}
    listed = ", ".join(f"{rate} in {name}" for rate, name in reversed(rates.items()))
    return [f"the sources' frame rates differ ({listed}); --fps gives them one"] * (len(rates) > 1)
