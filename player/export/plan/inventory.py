"""Lists everything in a source: its tracks, tags and the side data that changes its meaning."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum, auto

from player.core.errors import InputError
from player.export.video.metadata import is_location, is_technical
from player.media import Clip
from player.media.stills.photo_metadata import PhotoMetadata, survey_photograph
from player.media.tracks import Track

# These describe how the frames are coded or graded. Tone mapping uses them up.
_CONSUMED_SIDE_DATA = {
    *("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "AMBIENT_VIEWING_ENVIRONMENT", "ICC_PROFILE"),
    *("DYNAMIC_HDR_PLUS", "DYNAMIC_HDR_VIVID", "DOVI_RPU_BUFFER", "DOVI_METADATA", "FILM_GRAIN_PARAMS"),
    *("DISPLAYMATRIX", "PANSCAN", "AFD", "GOP_TIMECODE", "SEI_UNREGISTERED", "VIDEO_ENC_PARAMS"),
}
_SIDE_DATA_NAMES = {
    "A53_CC": "the closed captions in the video stream",
    "STEREO3D": "the stereo 3D flag",
    "SPHERICAL": "the 360° projection",
    "S12M_TIMECODE": "the timecode in the video stream",
}


class Kind(StrEnum):
    PICTURE = auto()  # These are the frames that are decoded.
    VIDEO = auto()  # This is another video track.
    LAYER = auto()
    AUDIO = auto()
    SUBTITLES = auto()
    CHAPTERS = auto()
    ATTACHMENT = auto()
    TAGS = auto()
    TIMECODE = auto()
    LOCATION = auto()
    EXIF = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Item:
    kind: Kind
    name: str
    track: Track | None = None


def take_inventory(clip: Clip) -> list[Item]:
    items = [Item(Kind.PICTURE, "the picture")]
    others = [track for track in clip.video_tracks if not track.selected]
    groups: tuple[tuple[Kind, str, Iterable[Track]], ...] = (
        (Kind.VIDEO, "video", others),
        (Kind.AUDIO, "audio", clip.audio_tracks),
        (Kind.SUBTITLES, "subtitle", clip.subtitle_tracks),
    )
    for kind, word, tracks in groups:
        items += [Item(kind, f"{word} track {track.number} ({track.label})", track) for track in tracks]
    items += [Item(Kind.CHAPTERS, "the chapters")] * bool(clip.chapters)
    for stream in clip.other_streams:
        noun = stream.kind if stream.kind in ("attachment", "cover art") else f"{stream.kind} track"
        kind = Kind.ATTACHMENT if stream.kind == "attachment" else Kind.OTHER
        items.append(Item(kind, f"the {noun}" + f" ({stream.name})" * bool(stream.name)))
    tags = [name for name in clip.metadata if not is_technical(name) and name != "timecode"]
    items += [Item(Kind.TAGS, "the tags")] * any(not is_location(name) for name in tags)
    items += [Item(Kind.LOCATION, "the location where it was recorded")] * any(map(is_location, tags))
    items += [Item(Kind.TIMECODE, "the timecode")] * bool(clip.timecode)
    return items + side_data_items(clip) + (_still_items(clip) if not clip.sequential else [])


def side_data_items(clip: Clip) -> list[Item]:
    """Captions may begin midway, so this is asked again once the frames have been decoded."""
    kinds = sorted(clip.side_data - _CONSUMED_SIDE_DATA)
    return [Item(Kind.OTHER, _SIDE_DATA_NAMES.get(kind, f"the side data {kind}")) for kind in kinds]


def _still_items(clip: Clip) -> list[Item]:
    """A sequence's first readable file stands for the rest."""
    facts, found = clip.describe(), PhotoMetadata()
    for path in clip.files():
        with suppress(InputError):
            found = survey_photograph(path)
            break
    layers = facts.get("layers")
    others = [name for name in layers if name != facts["layer"]] if isinstance(layers, list) else []
    return [
        *[Item(Kind.EXIF, "the Exif")] * found.has_exif,
        *[Item(Kind.LOCATION, "the location where it was recorded")] * found.has_location,
        *(Item(Kind.OTHER, name) for name in found.others),
        *(Item(Kind.LAYER, f"layer {name}") for name in others),
    ]
