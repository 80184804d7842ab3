"""The window's filters beside bilinear and Pillow's Lanczos: enlarging, reducing, chroma and debanding.

python -m tests.benchmarks sharpness [FOLDER FOR PICTURES]
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

from player.engines import create_engine
from player.engines.renderer import ClipRenderer
from player.media import open_clip
from player.operators import make_settings
from tests.corpus import CORPUS
from tests.ui.drawing import cards

CLIPS = ("hdr10_sky.mp4", "hdr10plus_bike.mp4", "hdr10_sdr_container.mp4", "iphone16_hlg_spatial_audio.mov")


def resized(picture, size, method):
    return np.asarray(Image.fromarray(picture).resize(size, method))


def keep(name, pictures):
    if sys.argv[1:]:
        Image.fromarray(np.hstack(pictures).round().astype(np.uint8)).save(Path(sys.argv[1]) / f"{name}.png")


def main():
    gl = create_engine("gl")
    print("Enlarging a reduced frame again, PSNR in dB: bilinear, Lanczos, ours")
    for name in CLIPS:
        with open_clip(CORPUS / "video" / name) as clip:
            truth = ClipRenderer(gl, clip.info).render(5, clip.read, make_settings("film"))[..., :3]
        size = truth.shape[1::-1]
        for factor in (1.5, 2):
            small = resized(truth, (round(size[0] / factor), round(size[1] / factor)), Image.LANCZOS)
            large = [resized(small, size, method) for method in (Image.BILINEAR, Image.LANCZOS)]
            large.append(cards.scaled(gl, small, size).round())
            print(f"  {name:<32}{factor:>4}×", *(f"{cards.psnr(each, truth):6.2f}" for each in large))
        keep(name, [each[400:560, 800:1000].repeat(2, 0).repeat(2, 1) for each in (truth, *large)])
    print("Reducing a zone plate: contrast kept at 0.7 of the new Nyquist limit, and aliasing beyond 1.3")
    plate = cards.zone_plate(960)
    for side in (640, 400):
        ways = {
            "area": resized(plate, (side, side), Image.BOX),
            "Lanczos": resized(plate, (side, side), Image.LANCZOS),
            "paused": cards.scaled(gl, plate, (side, side)),
            "GPU path": cards.reduced_in_play(gl, plate, side, software=False),
            "software": cards.reduced_in_play(gl, plate, side, software=True),
        }
        for way, picture in ways.items():
            print("  to {:<5}{:<10}{:5.0%}{:5.0%}".format(side, way, *cards.contrasts(picture, 960)))
    keep("zone_plate", list(ways.values()))
    truth, frame = cards.red_text()
    shown = [cards.decoded(gl, frame, sharp_chroma=sharp) for sharp in (False, True)]
    print(
        "Red text in 4:2:0, PSNR: bilinear {:.2f}, ours {:.2f}".format(
            *(cards.psnr(each, truth) for each in shown)
        )
    )
    keep("red_text", [each.repeat(4, 0).repeat(4, 1) for each in (truth, *shown)])
    smooth, banded = cards.banded_sky()
    shown = [banded, cards.debanded(gl, banded)]
    print(
        "Bands of 3 codes, PSNR: {:.1f}, debanded {:.1f}".format(
            *(cards.psnr(each, smooth) for each in shown)
        )
    )
    keep("bands", [((each - 90.0) * 6).clip(0, 255) for each in shown])


if __name__ == "__main__":
    main()
