"""Finished pictures made on the spot, by other writers where there is one."""

import io
import struct

import av
import numpy as np
from PIL import Image

from player.colour.linear_light import unclipped_light
from player.media import OpenOptions, ffmpeg, open_clip

# Four flat quarters, which no lossy codec spoils and no turn leaves alike.
QUARTERS = np.array([[[200, 60, 40], [40, 180, 70]], [[50, 80, 220], [235, 235, 235]]], np.uint8)
PICTURE = QUARTERS.repeat(32, 0).repeat(48, 1)


def light(path, headroom=None, **options):
    frame = open_clip(path, OpenOptions(**options)).read(0)
    return unclipped_light(frame if headroom is None else frame.version_for(headroom))


def linear(codes):
    codes = np.asarray(codes) / 255
    return np.where(codes <= 0.04045, codes / 12.92, ((codes + 0.055) / 1.055) ** 2.4)


def shown(path, headroom=None):
    """As sRGB codes."""
    values = (light(path, headroom) / 203).clip(0, 1)
    return 255 * np.where(values <= 0.0031308, 12.92 * values, 1.055 * values ** (1 / 2.4) - 0.055)


def centres(picture):
    height, width = picture.shape[:2]
    return np.asarray(picture, float)[height // 4 :: height // 2, width // 4 :: width // 2]


def saved(pixels, kind, **options):
    buffer = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(buffer, kind, **options)
    return buffer.getvalue()


def written(path, data):
    path.write_bytes(data)
    return path


def by_ffmpeg(path, rgb16, options="", tags="range=pc"):
    raw = written(path.with_suffix(".raw"), rgb16.astype("<u2").tobytes())
    source = ("-f", "rawvideo", "-pix_fmt", "rgb48le", "-s", "{1}x{0}".format(*rgb16.shape), "-i", raw)
    ffmpeg.run(*source, "-vf", f"setparams={tags}", *options.split(), "-y", path)
    raw.unlink()
    return path


def with_segments(jpeg, *segments):
    return (
        jpeg[:2]
        + b"".join(struct.pack(">BBH", 255, marker, len(body) + 2) + body for marker, body in segments)
        + jpeg[2:]
    )


def xmp(text):
    return 0xE1, b"http://ns.adobe.com/xap/1.0/\0" + text.encode()


def gain_jpeg(*map_segments, code=255, **options):
    base = with_segments(
        saved(PICTURE, "JPEG", quality=98, **options), (0xE2, b"urn:iso:std:iso:ts:21496:-1\0" + bytes(4))
    )
    values = np.zeros((16, 24), np.uint8)
    values[:8] = code  # the upper half alone gains
    return base + with_segments(saved(values, "JPEG", quality=100), *map_segments)


def iso_numbers(base, other, least, most, gamma=1, offsets=(0, 0), version=0):
    numbers = (base, other, least, most, gamma, *offsets)
    return struct.pack(">HHB", version, 0, 0x40) + b"".join(
        struct.pack(">iI", round(n * 1000), 1000) for n in numbers
    )


def apple_exif(kind, gain):
    note = b"Apple iOS\0\0\1MM" + struct.pack(
        ">HHHIIHHIII4i", 2, 33, 10, 1, 44, 48, 10, 1, 52, 0, round(kind * 100), 100, round(gain * 100), 100
    )
    return (
        b"MM\0*"
        + struct.pack(">IHHHIIIHHHIII", 8, 1, 0x8769, 4, 1, 26, 0, 1, 0x927C, 7, len(note), 44, 0)
        + note
    )


def box(name, *parts):
    return (8 + sum(map(len, parts))).to_bytes(4) + name + b"".join(parts)


def _hevc(pixels, pixel_format, rate):
    buffer = io.BytesIO()
    with av.open(buffer, "w", "mp4") as output:
        tuning = f"{rate}:log-level=none:info=0:pools=none:frame-threads=1"
        options = {"x265-params": tuning, "preset": "ultrafast"}
        stream = output.add_stream(
            "libx265", width=pixels.shape[1], height=pixels.shape[0], pix_fmt=pixel_format, options=options
        )
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "rgb24")
        stream.codec_context.color_range = 2
        frame = frame.reformat(format=pixel_format, dst_color_range="JPEG")
        [packet] = [*stream.encode(frame), *stream.encode()]
        packet.pts = packet.dts = 0
        output.mux(packet)
    with av.open(io.BytesIO(buffer.getvalue())) as source:
        return bytes(next(source.demux())), box(b"hvcC", source.streams[0].codec_context.extradata)


def heic(properties=(), colours=(1, 13), pixel_format="yuv420p", apple_gain=None, picture=PICTURE, side=64):
    """In square tiles, as a phone would store it. Its gain map lifts the upper half."""
    (height, width), rate = picture.shape[:2], "lossless=1" if picture is PICTURE else "crf=16"
    depth = 10 if "10" in pixel_format else 8
    padded = np.pad(picture, ((0, -height % side), (0, -width % side), (0, 0)), "edge")
    rows, columns = len(padded) // side, padded.shape[1] // side
    last = 1 + rows * columns

    def extent(width, height):
        return box(b"ispe", struct.pack(">3I", 0, width, height))

    colour = box(b"colr", b"nclx", struct.pack(">3HB", *colours, 6, 0x80))
    own = [
        extent(width, height),
        colour,
        box(b"pixi", bytes([0, 0, 0, 0, 3, depth, depth, depth])),
        *properties,
    ]
    items = [(b"grid", struct.pack(">4B2H", 0, 0, rows - 1, columns - 1, width, height), own)]
    for tile in (tile for row in np.split(padded, rows) for tile in np.split(row, columns, 1)):
        data, setup = _hevc(tile, pixel_format, rate)
        items.append((b"hvc1", data, [setup, extent(side, side), colour]))
    references = [box(b"dimg", struct.pack(f">{last + 1}H", 1, last - 1, *range(2, last + 1)))]
    if apple_gain:
        values = np.zeros((height // 2, width // 2, 3), np.uint8)
        values[: height // 4] = 255
        data, setup = _hevc(values, "gray", rate)
        kind = box(b"auxC", bytes(4), b"urn:com:apple:photo:2020:aux:hdrgainmap\0")
        items += [
            (b"hvc1", data, [setup, extent(width // 2, height // 2), kind, *properties]),
            (b"Exif", bytes(4) + apple_exif(*apple_gain), []),
        ]
        references += [
            box(b"auxl", struct.pack(">3H", last + 1, 1, 1)),
            box(b"cdsc", struct.pack(">3H", last + 2, 1, 1)),
        ]
    opening = box(b"ftyp", b"heic", bytes(4), b"mif1heic") + box(b"mdat", *(data for _, data, _ in items))
    known = list(dict.fromkeys(each for _, _, listed in items for each in listed))
    entries, places, links, start = [], [], [], 32
    for number, (kind, data, listed) in enumerate(items, 1):
        entries.append(
            box(b"infe", struct.pack(">IHH", 2 << 24 | (1 < number <= last), number, 0), kind, b"\0")
        )
        in_meta = kind == b"grid"
        places.append(struct.pack(">4H2I", number, in_meta, 0, 1, 0 if in_meta else start, len(data)))
        indices = bytes(0x80 * (each[4:8] != b"ispe") + 1 + known.index(each) for each in listed)
        links.append(struct.pack(">HB", number, len(listed)) + indices)
        start += len(data)
    return opening + box(
        b"meta",
        bytes(4),
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", struct.pack(">IH", 0, 1)),
        box(b"iinf", struct.pack(">IH", 0, len(items)), *entries),
        box(b"iloc", struct.pack(">IHH", 1 << 24, 0x4400, len(items)), *places),
        box(b"idat", items[0][1]),
        box(b"iref", bytes(4), *references),
        box(b"iprp", box(b"ipco", *known), box(b"ipma", struct.pack(">II", 0, len(items)), *links)),
    )
