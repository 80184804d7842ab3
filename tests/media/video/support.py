"""Small videos made on the spot, and FFmpeg's own reading of them."""

import re
from fractions import Fraction

import numpy as np

from player.media import ffmpeg
from player.media.clip import OpenOptions
from player.media.video import open_video

OPEN_GOP_H264 = "-c:v libx264 -preset veryfast -g 24 -x264-params open-gop=1:scenecut=0:b-adapt=0:bframes=4"
OPEN_GOP_HEVC = "-c:v libx265 -preset ultrafast -x265-params keyint=24:log-level=none:pools=1"
UNEVEN = r"-vf select=lt(mod(n*n\,7)\,3) -fps_mode vfr"
# Left is a ramp that gives the time; right is its negative.
TIME_SIGNAL = "aevalsrc=t/10|-t/10:s=48000"


def opened(path, **options):
    return open_video(path, OpenOptions(**options))


def pattern(path, options=OPEN_GOP_H264, frames=100, size="64x48", rate="24000/1001"):
    """A test pattern in which every frame differs."""
    ffmpeg.run(
        "-f", "lavfi", "-i", f"testsrc2=s={size}:r={rate},trim=end_frame={frames}", *options.split(), path
    )
    return path


def remux(source, path, before="", after=""):
    ffmpeg.run(*before.split(), "-i", source, "-c", "copy", *after.split(), path)
    return path


def from_planes(path, planes, pixel_format, options="-c:v ffv1", tags=""):
    """One picture with exactly these codes. `tags` are options of the setparams filter."""
    raw = path.with_suffix(".raw")
    raw.write_bytes(b"".join(np.ascontiguousarray(plane).tobytes() for plane in planes))
    height, width = planes[0].shape
    source = ("-f", "rawvideo", "-pix_fmt", pixel_format, "-s", f"{width}x{height}", "-i", raw)
    if "range=pc" in tags:
        source, options = ("-color_range", "pc", *source), f"{options} -color_range pc"
    ffmpeg.run(*source, "-vf", f"setparams={tags}" if tags else "null", *options.split(), "-y", path)
    return path


def with_timed_audio(path, seconds=6, audio_filter="anull", options="-c:a pcm_f32le"):
    picture = ("-f", "lavfi", "-i", f"testsrc2=s=32x32:r=24:d={seconds}")
    audio = ("-f", "lavfi", "-i", f"{TIME_SIGNAL}:d={seconds}", "-af", audio_filter)
    ffmpeg.run(
        *picture, *audio, "-c:v", "libx264", "-preset", "ultrafast", "-g", "24", *options.split(), path
    )
    return path


def decoded(path, size, pixel_format="gray", filters="null"):
    """Every frame as FFmpeg shows it, decoded from the start."""
    output = ("-vf", filters, "-fps_mode", "passthrough", "-pix_fmt", pixel_format, "-f", "rawvideo", "-")
    data = ffmpeg.run("-i", path, "-map", "0:V:0", *output)
    kind = "<u2" if pixel_format.endswith("le") else "u1"
    channels = 3 if pixel_format.startswith("rgb") else 1
    return (
        np.frombuffer(data, kind).reshape(-1, size[1], size[0], channels).squeeze(3 if channels == 1 else ())
    )


def lumas(path, size=(64, 48)):
    return decoded(path, size, filters="extractplanes=y")


def frame_times(path):
    """When FFmpeg shows each frame, from the first."""
    output = ("-map", "0:V:0", "-fps_mode", "passthrough", "-enc_time_base", "demux", "-f", "framecrc", "-")
    listing = ffmpeg.run("-i", path, *output).decode()
    time_base = Fraction(re.search(r"#tb 0: (\S+)", listing)[1])
    timestamps = [int(line.split(",")[2]) for line in listing.splitlines() if line.startswith("0,")]
    return [(pts - timestamps[0]) * time_base for pts in timestamps]


def description(path):
    """FFmpeg's account of the file and of its first frame."""
    return ffmpeg.capture(["-i", path, "-frames:v", "1", "-vf", "showinfo", "-f", "null", "-"], "info")[2]
