"""Small HDR sequences whose light changes from frame to frame, so that adaptation matters."""

import numpy as np

from player.media.stills.radiance import encode_radiance, to_rgbe


def scene(number, size):
    """Five decades from left to right, in waves that drift and brighten."""
    across, down = np.meshgrid(np.linspace(0, 1, size[0]), np.linspace(0, 1, size[1]))
    level = 10 ** (5 * across - 3 + 0.3 * np.sin(9 * down + number / 5) + 0.25 * (number % 12))
    grain = np.random.default_rng(number).uniform(0.97, 1.03, (*level.shape, 3))
    return level[..., None] * np.stack([0.6 + 0.6 * down, np.ones_like(down), 1.2 - 0.6 * down], -1) * grain


def write_frame(path, number, size):
    path.write_bytes(encode_radiance(to_rgbe(scene(number, size))))
    return path


def write_sequence(folder, numbers, size=(160, 90)):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        write_frame(folder / f"shot.{number:04}.hdr", number, size)
    return folder
