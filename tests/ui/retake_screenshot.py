"""Retakes the README's screenshot of the demo.

python -m tests.ui.retake_screenshot
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from tests.ui.desktop import Player, virtual_display

OUTPUT = Path(__file__).parents[2] / "assets" / "screenshot.jpg"
FRAME = 33
PROBED = (500, 330)
SETTLING_SECONDS = 5  # for the exact picture, and for the cache to fill


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        virtual_display() as display,
        Player(display, Path(folder), "demo", "--paused", "--no-state") as player,
    ):
        player.until_title("frame 0 ")
        player.press(*["Right"] * FRAME)
        player.until_title(f"frame {FRAME} ")
        player.point(*PROBED)
        time.sleep(SETTLING_SECONDS)
        Image.fromarray(player.screenshot().astype(np.uint8)).save(OUTPUT, quality=90, subsampling="4:4:4")
    print(f"{OUTPUT}: {OUTPUT.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
