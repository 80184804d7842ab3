"""Picture against audio in the real window: a flash on Xvfb's screen, a beep at PulseAudio's null sink.

python -m tests.benchmarks window_sync
"""

import mmap
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from player.media import ffmpeg
from tests.ui.desktop import Player, environment, virtual_display, wait_for
from tests.ui.films import PQ_TAGS

RATE = 48000
LIMIT_MS = 40
STEPS = (
    ("from the start", []),
    ("after a jump on", ["ctrl+Right"]),
    ("after a jump back", ["ctrl+Left"]),
    ("after a change of track", ["d"]),
    ("after a pause", ["space", "space"]),
    ("after a change of operator", ["Down"]),
    ("at 1.5×", ["braceright"] * 3),
    ("at 0.75×", ["braceleft"] * 5),
    ("with the audio 100 ms later", ["braceright"] * 2 + ["parenright"] * 4),
)


def write_clip(path):
    """Each second begins with three bright frames and a beep, whose pitch tells the two tracks apart."""
    picture = r"color=s=160x90:r=24:d=120,format=yuv420p10le,geq=if(lt(mod(N\,24)\,3)\,600\,64):512:512"
    beeps = [
        rf"aevalsrc=0.5*sin(2*PI*{pitch}*t)*lt(mod(t\,1)\,0.125):s={RATE}:d=120" for pitch in (1000, 500)
    ]
    inputs = [word for source in (picture, *beeps) for word in ("-f", "lavfi", "-i", source)]
    options = f"-map 0 -map 1 -map 2 -vf {PQ_TAGS},scale=640:360 -c:v libx264 -preset ultrafast -c:a ac3"
    ffmpeg.run(*inputs, *options.split(), path)
    return path


@contextmanager
def sound_server(folder):
    """A private one. Yields the variables that lead to it."""
    socket = folder / "socket"
    own = {"HOME": str(folder), "XDG_RUNTIME_DIR": str(folder), "PULSE_SERVER": f"unix:{socket}"}
    modules = f"module-native-protocol-unix socket={socket} auth-anonymous=1", f"module-null-sink rate={RATE}"
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules)]
    with subprocess.Popen(command, env=environment(None, **own), stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(socket.exists, "PulseAudio")
            yield {"PULSE_SERVER": own["PULSE_SERVER"]}
        finally:
            server.terminate()


def listen(stream, beeps):
    quiet_since = 0
    while data := stream.read(2 * RATE // 200):
        now, samples = time.perf_counter(), np.frombuffer(data, np.int16)
        if len(loud := np.flatnonzero(np.abs(samples) > 3000)):
            if now - quiet_since > 0.2:
                beeps.append(now - (len(samples) - loud[0]) / RATE)
            quiet_since = now


def watch(screen, flashes, over):
    """Xvfb keeps its screen in a file, so one pixel can be read every millisecond."""
    place, was_bright = len(screen) - 4 * (1280 * 400 + 640) + 1, False
    while not over.wait(0.001):
        if (bright := screen[place] > 100) and not was_bright:
            flashes.append(time.perf_counter())
        was_bright = bright


def measure(player, flashes, beeps):
    for name, keys in STEPS:
        if keys:
            player.press(*keys)
        time.sleep(0.3)
        first = len(flashes)
        player.until(lambda first=first: len(flashes) >= first + 5)
        time.sleep(0.45)
        lags = [1000 * min((beep - flash for beep in beeps), key=abs) for flash in flashes[first : first + 5]]
        off = np.abs(np.subtract(lags, 100 * ("later" in name))).max() > LIMIT_MS
        spread = f"({min(lags):+.0f} to {max(lags):+.0f})"
        print(f"{name:<30}{np.median(lags):+5.0f} ms  {spread}{'  OFF' if off else ''}")


def main():
    flashes, beeps, over = [], [], threading.Event()
    record = [
        "parec",
        "-d",
        "null.monitor",
        "--latency-msec=5",
        "--format=s16le",
        "--channels=1",
        f"--rate={RATE}",
    ]
    with (
        tempfile.TemporaryDirectory() as scratch,
        virtual_display(options=("-fbdir", scratch)) as display,
        sound_server(folder := Path(scratch)) as server,
        (folder / "Xvfb_screen0").open("rb") as file,
        subprocess.Popen(record, env=environment(None, **server), stdout=subprocess.PIPE) as recorder,
    ):
        screen = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        threading.Thread(target=listen, args=(recorder.stdout, beeps), daemon=True).start()
        threading.Thread(target=watch, args=(screen, flashes, over), daemon=True).start()
        print("The beep after the flash: median of five, and their range")
        try:
            with Player(display, folder, write_clip(folder / "beeps.mkv"), "--no-state", **server) as player:
                measure(player, flashes, beeps)
        finally:
            over.set()
            recorder.terminate()


if __name__ == "__main__":
    main()
