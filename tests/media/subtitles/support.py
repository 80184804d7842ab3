"""Subtitles made on the spot, and what they look like."""

import struct
from contextlib import closing
from itertools import groupby

import numpy as np

from player.core.frame import ClipInfo
from player.media import ffmpeg, subtitles

SIZE = (320, 180)
FILM = ClipInfo("film", *SIZE)


def srt(*cues):
    def clock(seconds):
        return f"00:{int(seconds // 60):02}:{seconds % 60:06.3f}".replace(".", ",")

    return "".join(f"{n}\n{clock(a)} --> {clock(b)}\n{words}\n\n" for n, (a, b, words) in enumerate(cues, 1))


def sup(*screens, canvas=SIZE, forced=()):
    """Each screen is a time and, unless it clears, x, y, indices and Y'CrCb-alpha palette entries.

    `forced` are the times of those that carry that flag.
    """

    def runs(row):
        coded = (
            b"\0" + (0xC000 | len(list(run))).to_bytes(2) + bytes([v]) for v, run in groupby(row.tolist())
        )
        return b"".join(coded) + b"\0\0"

    data = b""
    for seconds, *shown in screens:
        opening = struct.pack(">HHBHBBBB", *canvas, 0x10, 0, 0x80 * bool(shown), 0, 0, bool(shown))
        flags = 0x40 * (seconds in forced)
        segments = [(0x16, opening + (struct.pack(">HBBHH", 0, 0, flags, *shown[:2]) if shown else b""))]
        if shown:
            indices, entries = shown[2:]
            picture = struct.pack(">HH", *indices.shape[::-1]) + b"".join(map(runs, indices))
            segments.append((0x14, b"\0\0" + b"".join(bytes([n, *entry]) for n, entry in enumerate(entries))))
            segments.append((0x15, b"\0\0\0\xc0" + len(picture).to_bytes(3) + picture))
        for kind, body in (*segments, (0x80, b"")):
            data += b"PG" + struct.pack(">IIBH", round(seconds * 90_000), 0, kind, len(body)) + body
    return data


def film_with(path, *subtitle_files, seconds=3, options="-c:s copy"):
    inputs = [word for file in subtitle_files for word in ("-i", file)]
    maps = [word for number in range(len(subtitle_files) + 1) for word in ("-map", str(number))]
    picture = ("-copyts", "-f", "lavfi", "-i", f"color=gray:s=320x180:r=2:d={seconds}")
    ffmpeg.run(*picture, *inputs, *maps, "-c:v", "mpeg4", "-g", "4", *options.split(), path)
    return path


def whole(overlay, size=SIZE):
    picture = np.zeros((size[1], size[0], 4), np.uint8)
    if overlay:
        height, width = overlay.pixels.shape[:2]
        picture[overlay.y : overlay.y + height, overlay.x : overlay.x + width] = overlay.pixels
    return picture


def drawn(track, seconds=1.0, film=FILM, size=SIZE, scale=1.0):
    with closing(subtitles.OverlayRenderer(track, film)) as drawer:
        return drawer.overlay(seconds, size, scale)
