"""Makes and decodes videos with FFmpeg's own command line, not with the readers under test."""

import re
import subprocess
from dataclasses import dataclass

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe

PQ_TAGS = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"
MASTERING = (
    "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1):max-cll=1000,400"
)


def ffmpeg(*words):
    return subprocess.run([get_ffmpeg_exe(), "-nostdin", *map(str, words)], capture_output=True, check=True)


def write_hdr10(path, frames=60, filters="null"):
    """96×64 at 30000/1001, growing brighter, with a beep from 1.0 s to 1.2 s."""
    picture = f"testsrc2=s=96x64:r=30000/1001,trim=end_frame={frames},eq=brightness=n/400-0.2:eval=frame"
    beep = f"aevalsrc='0.5*sin(2764*t)*between(t,1,1.2)':s=48000:d={frames * 1.001 / 30}"
    ffmpeg(
        *("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", beep, "-fps_mode", "passthrough"),
        *("-vf", f"{filters},format=yuv420p10le,{PQ_TAGS}", "-c:v", "libx265", "-preset", "ultrafast"),
        *("-x265-params", f"keyint=16:{MASTERING}", path),
    )
    return path


@dataclass
class Decoded:
    frames: np.ndarray  # 8-bit codes, as floats
    times: np.ndarray
    log: str


def decode(path):
    """By the file's own tags. FFmpeg would turn a picture that is marked as rotated."""
    filters = "showinfo,zscale=range=full:matrix=gbr,format=gbrpf32le"
    result = ffmpeg(
        "-i", path, "-vf", f"format=yuv444p16le,{filters}", "-fps_mode", "passthrough", "-f", "rawvideo", "-"
    )
    log = result.stderr.decode(errors="replace")
    width, height = map(int, re.search(r" s:(\d+)x(\d+) ", log).groups())
    planes = np.frombuffer(result.stdout, "<f4").reshape(-1, 3, height, width)
    times = [float(time) for time in re.findall(r"pts_time:(\S+)", log)]
    return Decoded(255 * np.moveaxis(planes[:, [2, 0, 1]], 1, -1).clip(0, 1), np.array(times), log)


def beep_and_length(path):
    """When the beep starts, and how long the audio lasts, in seconds."""
    options = ["-af", "aresample=8000:first_pts=0:async=1", "-ac", 1, "-f", "f32le"]
    samples = np.frombuffer(ffmpeg("-i", path, "-vn", *options, "-").stdout, "<f4")
    return np.flatnonzero(np.abs(samples) > 0.2)[0] / 8000, len(samples) / 8000


def raw_render(capture, shape):
    return np.frombuffer(capture.readouterr().out, np.uint8).reshape(-1, *shape, 4)[..., :3].astype(float)


def best_matches(decoded, originals):
    """For each decoded frame, the index of the original that it is most like."""
    return [int(np.abs(originals - frame).mean(axis=(1, 2, 3)).argmin()) for frame in decoded]
