"""Parts of broadcast recordings, with a flash and a beep half a second into every second."""

from dataclasses import dataclass

import numpy as np

from player.media import ffmpeg
from player.media.audio import SAMPLE_RATE
from player.media.audio.decoder import decode_audio

TAGS = {
    "pq": "format=yuv420p10le,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc",
    "hlg": "format=yuv420p10le,setparams=color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc",
    "sdr": "format=yuv420p,setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709",
}
CODECS = {
    "h264": "libx264 -preset veryfast -g 10 -threads 1",
    "hevc": "libx265 -preset ultrafast -x265-params keyint=10:log-level=none:pools=none",
    "mpeg2": "mpeg2video -bf 2 -g 10 -q:v 2",
}
FLASH = 12  # the frame within each second


@dataclass(frozen=True)
class Part:
    seconds: float = 1
    clock: float = 0
    colour: str = "pq"
    audio: str | None = "ac3"
    channels: int = 2
    audio_surplus: float = 0  # seconds by which its audio outlasts its picture
    aspect: str = "1"
    video: str = "h264"
    options: str = "-f mpegts"

    @property
    def frames(self):
        return round(self.seconds * 25)

    def data(self):
        flash = f"drawbox=c=white:t=fill:enable=eq(mod(n\\,25)\\,{FLASH})"
        inputs = ["-f", "lavfi", "-i", f"testsrc2=s=64x48:r=25:d={self.seconds},{flash}"]
        audio = []
        if self.audio:
            beep = rf"0.5*sin(2*PI*1000*t)*between(mod(t\,1)\,{FLASH / 25}\,{FLASH / 25 + 0.1})"
            inputs += ["-f", "lavfi", "-i", f"aevalsrc={beep}:s=48000:d={self.seconds + self.audio_surplus}"]
            audio = ["-c:a", self.audio, "-ac", str(min(self.channels, 2 if self.audio == "mp2" else 6))]
        video = f"-vf {TAGS[self.colour]},setsar={self.aspect} -c:v {CODECS[self.video]}"
        return ffmpeg.run(
            *inputs, *audio, *f"{video} -output_ts_offset {self.clock} {self.options} -".split()
        )


def joined(path, *parts):
    path.write_bytes(b"".join(part.data() for part in parts))
    return path


def flashes(clip):
    bright = (n for n in clip.info.numbers if (luma := clip.read(n).planes[0]).min() > 150 * luma.itemsize**2)
    return [float(clip.time_of(number)) for number in bright]


def onsets(samples, rate):
    loud = np.flatnonzero(np.abs(samples) > 0.08)
    return (loud[np.diff(loud, prepend=-rate) > rate / 8] / rate).tolist()


def beeps(track, start=0.0):
    """As the window plays them."""
    samples = np.concatenate([np.zeros((1, 2)), *decode_audio(track, start, 2)])
    return [start + onset for onset in onsets(samples[:, 0], SAMPLE_RATE)]


def beeps_in_file(path):
    """By FFmpeg's program, from the samples alone: a gap that was left in the timestamps would show."""
    samples = ffmpeg.run("-xerror", "-i", path, "-vn", "-ac", "1", "-ar", "8000", "-f", "f32le", "-")
    return onsets(np.frombuffer(samples, "<f4"), 8000)
