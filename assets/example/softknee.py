"""An operator of one's own. Try it, and save this file or softknee.glsl while it plays:

hdrplay demo --plugin softknee.py --operator softknee
"""

from pathlib import Path

import numpy as np

import player


@player.register_operator
class SoftKnee(player.CurveOperator):
    name = "softknee"
    title = "A soft knee"
    parameters = (player.Parameter("softness", 4.0, "Higher is darker.", minimum=1, maximum=20),)
    shader = Path(__file__).with_suffix(".glsl")  # without it, the curve below runs on the processor

    def curve(self, level: np.ndarray, job: player.Job) -> np.ndarray:
        return level / (level + job["softness"] * job.scene.log_average)
