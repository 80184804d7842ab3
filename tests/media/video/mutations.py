"""Damaged clips, which must give pictures or clear errors. For a long run:

python -m tests.media.video.mutations [SEEDS_FOR_EACH_CLIP]
"""

import random
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

from player.core.errors import InputError
from tests.media.video.support import OPEN_GOP_H264, OPEN_GOP_HEVC, opened, pattern

_AUDIO = "-f lavfi -i sine=d=1:r=8000"
CLIPS = {
    "h264.mp4": f"{_AUDIO} {OPEN_GOP_H264}",
    "hevc.mkv": f"{_AUDIO} {OPEN_GOP_HEVC} -pix_fmt yuv420p10le -c:a ac3 -ar 32000 -b:a 32k",
    "interlaced.ts": f"{OPEN_GOP_H264} -flags +ildct",
    "bare.h264": OPEN_GOP_H264,
    "vp9.webm": "-c:v libvpx-vp9 -g 24 -deadline realtime -cpu-used 8",
    "av1.mp4": "-c:v libaom-av1 -g 24 -usage realtime -cpu-used 8",
    "mpeg4.avi": "-c:v mpeg4 -bf 2",
    "prores.mov": "-c:v prores_ks -profile:v proxy",
}


def make(folder, name):
    return pattern(folder / name, CLIPS[name], frames=50)


def damaged(data, seed):
    data, chance = bytearray(data), random.Random(seed)
    reach = chance.choice([len(data), 1000])  # headers are at one end or the other
    for _ in range(chance.choice([1, 3, 10, 30])):
        place = chance.choice([1, -1]) * chance.randrange(5, min(reach, len(data) - 5))
        junk = chance.choice([chance.randbytes(1), chance.randbytes(4), b"\xff" * 4, bytes(4), b"\x7f\xff"])
        data[place : place + len(junk)] = junk
    return data[: chance.randrange(1, len(data))] if chance.random() < 0.15 else data


def outcome(intact, seed):
    path = intact.with_stem("damaged")
    path.write_bytes(damaged(intact.read_bytes(), seed))
    result = "no frame"
    try:
        with opened(path) as clip:
            last = clip.info.last_frame
            clip.describe(), clip.time_of(last + 1)
            for number in (last // 2, last, 0, min(last, 1)):
                with suppress(InputError):
                    assert clip.read(number).size == (clip.info.width, clip.info.height)
                    result = "pictures"
            with suppress(InputError):
                clip.preview(last)
    except InputError as error:
        assert error.path == str(path) and "\n" not in error.cause
        return "refused"
    return result


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for clip_name in CLIPS:
            source, counts = make(Path(scratch), clip_name), Counter()
            for each in range(int(sys.argv[1]) if sys.argv[1:] else 500):
                try:
                    counts[outcome(source, each)] += 1
                except Exception as fault:
                    counts[f"FAULT at seed {each}: {fault!r}"] += 1
            print(clip_name, dict(counts), flush=True)
