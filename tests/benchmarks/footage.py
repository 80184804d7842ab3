"""Makes the benchmarks' frames: the demo, enlarged, drifting and with a camera's noise. Kept in build/."""

import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import imageio_ffmpeg
import numpy as np

import player
from player.media.stills.exr.writer import encode_exr

FOLDER = Path(__file__).parents[2] / "build" / "footage"
FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-v", "error"]
LIBPLACEBO = (
    "libplacebo=colorspace=gbr:color_primaries=bt709:color_trc=iec61966-2-1:range=pc:format=rgba"
    ":dithering=none"
)
FULL_HD, ULTRA_HD = (1920, 1080), (3840, 2160)
NOISE = 0.03  # of each channel's value


def frames(count, size):
    """Linear RGB with 1.0 at diffuse white, exposed as a camera would."""
    random = np.random.default_rng(0)
    with player.open_clip("demo") as demo:
        for number in range(count):
            light = demo.read(number * len(demo) // count).clip(0)
            light *= 0.18 / np.exp(np.log(light[::4, ::4, 1] + 1e-6).mean())
            zoom = size[0] / demo.width * (1 + 0.05 * number / count)
            moved = cv2.warpAffine(light, np.eye(2, 3) * zoom, size, borderMode=cv2.BORDER_REPLICATE)
            yield moved * np.exp(NOISE * random.standard_normal(moved.shape, np.float32))


def _write_rgbe(folder, lights, size):
    for number, light in enumerate(lights):
        cv2.imwrite(str(folder / f"{number:04d}.hdr"), light[..., ::-1])


def _write_exr(folder, lights, size):
    for number, light in enumerate(lights):
        (folder / f"{number:04d}.exr").write_bytes(encode_exr(light.clip(0, 65000).astype(np.float16)))


def _write_pq(folder, lights, size):
    to_pq = "zscale=tin=linear:pin=709:npl=203:t=smpte2084:p=2020:m=2020_ncl:r=limited,format=yuv420p10le"
    source = f"-f rawvideo -pix_fmt gbrpf32le -s {size[0]}x{size[1]} -r 24 -i pipe:0"
    codec = "-c:v libx265 -preset veryfast -crf 20 -x265-params log-level=none"
    command = [*FFMPEG, *source.split(), "-vf", to_pq, *codec.split(), folder / "clip.mp4"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        for light in lights:
            encoder.stdin.write(light.clip(0, 4000 / 203).transpose(2, 0, 1)[[1, 2, 0]].tobytes())
    if encoder.returncode:
        raise RuntimeError("FFmpeg could not encode the PQ clip")


_KINDS = {"rgbe": (_write_rgbe, "%04d.hdr"), "exr": (_write_exr, "%04d.exr"), "pq": (_write_pq, "clip.mp4")}


def _write(kind, folder, count, size):
    _KINDS[kind][0](folder, frames(count, size), size)


def footage(kind, count=240, size=FULL_HD):
    """A pattern or a file that both hdrplay and FFmpeg open. Made on first use."""
    folder = FOLDER / f"{kind}-{size[1]}-{count}"
    if not folder.is_dir():
        print(f"making {folder.name}", flush=True)
        unfinished = folder.with_suffix(".unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        # Elsewhere, because this process's peak memory would count towards that of each one it starts.
        with ProcessPoolExecutor(1) as apart:
            apart.submit(_write, kind, unfinished, count, size).result()
        unfinished.rename(folder)
    return folder / _KINDS[kind][1]


def repeated(pattern, times):
    """The sequence played `times` times over. Its files are links, to spare the disk."""
    files = sorted(pattern.parent.iterdir())
    folder = pattern.parent.with_name(f"{pattern.parent.name}x{times}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number, file in enumerate(files * times):
        (folder / (pattern.name % number)).hardlink_to(file)
    return folder / pattern.name
