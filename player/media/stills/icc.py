"""Reads colour encodings from ICC profiles, and writes profiles for our outputs."""

import re
import struct
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from player.colour import primaries
from player.colour.transfer import srgb_decode, srgb_encode
from player.core.frame import Array, Transfer
from player.media.cicp import Tags
from player.media.stills.colour_encoding import CURVE_STEPS, ColourEncoding, from_tags

_PARAMETER_COUNTS = (1, 3, 4, 5, 7)
_D50 = (0.3457, 0.3585)
_D50_XYZ = (0.9642, 1.0, 0.8249)


def _tags(profile: bytes) -> dict[bytes, bytes]:
    count = min(int.from_bytes(profile[128:132]), 100, (len(profile) - 132) // 12)
    entries = (struct.unpack_from(">4sII", profile, 132 + 12 * place) for place in range(count))
    return {name: profile[start : start + min(size, 1 << 18)] for name, start, size in entries}


def primaries_of(profile: bytes) -> primaries.Chromaticities | None:
    """Derives them from a matrix profile's colorants, whose sum is its white."""
    tags = _tags(profile)
    colorants = [tags.get(name, b"")[8:20] for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
    if min(map(len, colorants)) < 12:
        return None
    colours = np.array([struct.unpack(">3i", colorant) for colorant in colorants], float)
    colours = np.vstack([colours, colours.sum(axis=0)])
    stated = tuple((colours[:, :2] / np.maximum(colours.sum(axis=1, keepdims=True), 1)).ravel().tolist())
    if not primaries.usable(stated):
        return None
    # Profiles hold their primaries adapted to D50, so a known space shows only in the matrix.
    matrix = primaries.to_rec709(stated)
    alike = (
        known
        for known in primaries.NAMED.values()
        if np.allclose(matrix, primaries.to_rec709(known), atol=3e-3)
    )
    return next(alike, stated)


def _curve(tag: bytes) -> Array:
    codes = np.linspace(0, 1, CURVE_STEPS)
    if tag[:4] == b"curv":
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return codes ** (table[0] / 256 if len(table) else 1)
        return np.interp(codes, np.linspace(0, 1, len(table)), table / 65535)
    if tag[:4] != b"para":
        raise ValueError("no curve")
    kind = int.from_bytes(tag[8:10])
    given = np.frombuffer(tag, ">i4", _PARAMETER_COUNTS[kind], 12) / 65536
    gamma, a, b, c, d, e, f = np.append(given, [1, 1, 0, 0, 0, 0, 0][len(given) :])
    with np.errstate(all="ignore"):
        power = np.maximum(a * codes + b, 0) ** gamma
    return np.nan_to_num(power + c if kind < 3 else np.where(codes >= d, power + e, c * codes + f)).clip(0, 1)


@lru_cache(maxsize=4)
def encoding_of(profile: bytes) -> ColourEncoding:
    """A profile that cannot be read says nothing."""
    tags = _tags(profile)
    if len(points := tags.get(b"cicp", b"")) >= 12:
        stated = from_tags(Tags(points[8], points[9], range="full" if points[11] else "limited"))
        if stated.is_hdr:
            return stated
    # Before that tag existed, only the name said so.
    if name := re.search(rb"(?<![A-Za-z])(PQ|2084|HLG)(?![a-z])", tags.get(b"desc", b"").replace(b"\0", b"")):
        return ColourEncoding(Transfer.HLG if name[1] == b"HLG" else Transfer.PQ, primaries_of(profile))
    grey = profile[16:20] == b"GRAY"
    plain = ColourEncoding(Transfer.SDR, primaries.REC709 if grey else primaries_of(profile))
    with suppress(ValueError, LookupError):
        curves = np.array(
            [_curve(tags[name]) for name in ([b"kTRC"] * 3 if grey else (b"rTRC", b"gTRC", b"bTRC"))]
        )
        if plain.primaries:
            usual = np.abs(srgb_encode(curves) - np.linspace(0, 1, CURVE_STEPS)).max() < 0.45 / 255
            return plain if usual else replace(plain, curves=curves)
    return ColourEncoding(tables=profile) if b"A2B0" in tags else ColourEncoding()


@cache
def profile_for(name: str) -> bytes:
    """Makes a version 4 display profile with those primaries and the sRGB curve."""

    def numbers(kind: bytes, values: object) -> bytes:
        return kind + bytes(4) + np.rint(np.ravel(np.array(values)) * 65536).astype(">i4").tobytes()

    def words(text: str) -> bytes:
        return (
            b"mluc" + struct.pack(">III4sII", 0, 1, 12, b"enUS", 2 * len(text), 28) + text.encode("utf-16-be")
        )

    from_d50 = primaries.to_rec709((*primaries.REC709[:6], *_D50)) @ np.linalg.inv(
        primaries.to_xyz((*primaries.REC709[:6], *_D50))
    )
    to_d50 = np.linalg.inv(from_d50)  # This converts from Rec.709.
    colorants = to_d50 @ primaries.to_rec709(primaries.NAMED[name])
    table = np.rint(65535 * srgb_decode(np.linspace(0, 1, 1024))).astype(">u2")
    curve = b"curv" + struct.pack(">II", 0, len(table)) + table.tobytes()
    tags = {
        b"desc": words({"bt709": "sRGB", "p3": "Display P3"}.get(name, f"{name} with the sRGB curve")),
        b"cprt": words("No copyright"),
        b"wtpt": numbers(b"XYZ ", _D50_XYZ),
        b"chad": numbers(b"sf32", to_d50 @ np.linalg.inv(primaries.to_xyz(primaries.REC709))),
        **{
            bytes([c]) + b"XYZ": numbers(b"XYZ ", column)
            for c, column in zip(b"rgb", colorants.T, strict=True)
        },
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), curve),
    }
    start, body, table_of_tags = 132 + 12 * len(tags), b"", b""
    for signature, tag in tags.items():
        body += b"" if tag in body else tag + bytes(-len(tag) % 4)
        table_of_tags += struct.pack(">4sII", signature, start + body.find(tag), len(tag))
    header = struct.pack(
        ">I4xI12s6H4s", start + len(body), 0x04300000, b"mntrRGB XYZ ", 2024, 1, 1, 0, 0, 0, b"acsp"
    )
    header = header.ljust(68, b"\0") + numbers(b"", _D50_XYZ)[4:]
    return header.ljust(128, b"\0") + len(tags).to_bytes(4) + table_of_tags + body
