"""The processor time that Python and NumPy take for a 4K PQ frame, outside the driver and the decoders.

The engine takes the way that it would on a real GPU.

python -m tests.benchmarks python_time
"""

import os
import statistics
import time
from functools import wraps
from itertools import pairwise

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command sets it

import moderngl

from player.cli.render_run import _KEEP_FREED, _RETURN_PLANES, _tune_malloc
from player.engines import create_engine
from player.engines.gl import device
from player.export.render.pipeline import PictureSpec, Pipeline
from player.media import open_clip
from player.operators import make_settings
from tests.benchmarks.footage import ULTRA_HD, footage

DRIVER_CALLS = (
    (moderngl.Texture, "write"),
    (moderngl.Texture, "use"),
    (moderngl.Framebuffer, "use"),
    (moderngl.Framebuffer, "read_into"),
    (moderngl.Buffer, "write"),
    (moderngl.Buffer, "orphan"),
    (moderngl.Texture3D, "use"),
    (moderngl.Buffer, "read_into"),
    (moderngl.VertexArray, "render"),
    (moderngl.Context, "__enter__"),
    (moderngl.Context, "__exit__"),
    (device, "finish_unlocked"),
)


def main():
    in_driver = 0.0

    def timed(function):
        @wraps(function)
        def call(*arguments, **options):
            nonlocal in_driver
            began = time.thread_time()
            result = function(*arguments, **options)
            in_driver += time.thread_time() - began
            return result

        return call

    _tune_malloc(_KEEP_FREED | _RETURN_PLANES)
    for owner, name in DRIVER_CALLS:
        setattr(owner, name, timed(getattr(owner, name)))
    engine = create_engine("gl")
    engine.device.software = False
    for operator in ("film", "drago"):
        with open_clip(footage("pq", 60, ULTRA_HD)) as clip:
            look = PictureSpec(make_settings(operator), clip.info.display_size)
            with Pipeline(clip, range(24), look) as pipeline:
                clocks = [time.thread_time() - in_driver for _ in pipeline.run(engine)]
        steps = [later - earlier for earlier, later in pairwise(clocks)]
        print(f"{operator}: {1000 * statistics.median(steps):.1f} ms a frame")


if __name__ == "__main__":
    main()
