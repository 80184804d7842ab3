"""Writes two versions of a picture as one Ultra HDR JPEG, which also carries ISO 21496-1's metadata."""

import math
import struct
from collections.abc import Callable

import numpy as np

from player.colour.content_light import light_in
from player.colour.display import Display
from player.colour.transfer import srgb_decode
from player.core.frame import REFERENCE_WHITE, Array
from player.media.stills.gainmap.metadata import ADOBE_NAMESPACE, ISO_NAME, GainMap, to_adobe, to_iso
from player.media.stills.jpeg import APP1, APP2, INDEX_NAME, XMP_NAME, segment

_OFFSET = 1 / 64
_BAND_ROWS = 64
_XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:hdrgm="{}" hdrgm:Version="1.0" {}>{}</rdf:Description>'
    "</rdf:RDF></x:xmpmeta>"
)
_CONTAINER = "http://ns.google.com/photos/1.0/container/"
_ITEM = '<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" Item:Semantic={}/></rdf:li>'
_PRIMARY_PICTURE = 0x030000


def _xmp(attributes: str, elements: str = "") -> bytes:
    return segment(APP1, XMP_NAME + _XMP.format(ADOBE_NAMESPACE.decode(), attributes, elements).encode())


def _gain_map(base: Array, brighter: Array, display: Display) -> tuple[Array, GainMap]:
    linear = (srgb_decode(np.arange(256) / 255) + _OFFSET).astype(np.float32)
    stops = np.empty(base.shape, np.float32)
    for top in range(0, len(base), _BAND_ROWS):
        rows = slice(top, top + _BAND_ROWS)
        stops[rows] = np.log2(
            (light_in(brighter[rows], display) / REFERENCE_WHITE + _OFFSET) / linear[base[rows]]
        )
    least, most = round(min(float(stops.min()), 0), 6), round(max(float(stops.max()), 0.01), 6)
    stops -= least
    stops *= 255 / (most - least)
    headroom = math.log2(display.peak / REFERENCE_WHITE)
    gain = GainMap("Ultra HDR", 0, headroom, (least,), (most,), (1,), (_OFFSET,), (_OFFSET,))
    return np.rint(stops, out=stops).astype(np.uint8), gain


def _index(first_size: int, second_size: int, own_place: int) -> bytes:
    """Gives the Multi-Picture Format's list. Its offsets count from its own byte-order mark."""
    tags = struct.pack(">HHI4sHHIIHHII", 0xB000, 7, 4, b"0100", 0xB001, 4, 1, 2, 0xB002, 7, 32, 50)
    second_place = first_size - own_place - 4 - len(INDEX_NAME)
    pictures = struct.pack(">8I", _PRIMARY_PICTURE, first_size, 0, 0, 0, second_size, max(second_place, 0), 0)
    return segment(APP2, INDEX_NAME + b"MM\0*" + struct.pack(">IH", 8, 3) + tags + bytes(4) + pictures)


def _after_exif(jpeg: bytes) -> int:
    """Readers expect the JFIF segment first, and then the Exif if there is any."""
    place = 4 + int.from_bytes(jpeg[4:6])
    return place + 2 + int.from_bytes(jpeg[place + 2 : place + 4]) if jpeg[place + 1] == APP1 else place


def add_gain_map(jpeg: bytes, brighter: Array, display: Display, encode: Callable[[Array], bytes]) -> bytes:
    """`brighter` has 16-bit codes for `display`, in the JPEG's own primaries."""
    from imagecodecs import jpeg8_decode

    # Using the decoded base lets the map make up for its loss.
    values, gain = _gain_map(jpeg8_decode(jpeg), brighter, display)
    plain = encode(values)
    tags, cut = _xmp(to_adobe(gain)) + segment(APP2, ISO_NAME + to_iso(gain)), _after_exif(plain)
    second = plain[:cut] + tags + plain[cut:]
    items = _ITEM.format('"Primary"') + _ITEM.format(f'"GainMap" Item:Length="{len(second)}"')
    directory = f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>"
    cut = _after_exif(jpeg)
    opening = jpeg[:cut] + _xmp(f'xmlns:Container="{_CONTAINER}" xmlns:Item="{_CONTAINER}item/"', directory)
    opening += segment(APP2, ISO_NAME + bytes(4))
    first_size = len(opening) + len(_index(0, 0, 0)) + len(jpeg) - cut
    return opening + _index(first_size, len(second), len(opening)) + jpeg[cut:] + second
