"""Looks at an output that is in place: gives it its source's time, and judges its size."""

import os

from player.core.errors import OutputError
from player.core.file_sizes import size_in_words
from player.export.plan.planning import SourcePlan
from player.export.render.outputs import VideoOutput
from player.export.video.size_limit import CAPPED_CODECS
from player.export.video.video_plan import VideoPlan
from player.media import Clip
from player.media.byte_sources import local_size

# A video is worth a notice once it exceeds its original by this factor, and by so many bytes.
_NOTABLE_GROWTH, _NOTABLE_BYTES = 1.25, 100_000


def keep_times(plan: SourcePlan) -> list[str]:
    """Galleries sort a mirrored file by its time if it has no date inside. Gives any notice."""
    if not (plan.request.mirror and plan.origin.files and plan.outputs) or plan.existing.left_alone:
        return []
    try:
        source = plan.origin.files[0].stat()
        os.utime(plan.outputs[0], ns=(source.st_atime_ns, source.st_mtime_ns))
    except OSError as error:
        return [f"the file's time is not kept: {error.strerror}"]
    return []


def _video_of(plan: SourcePlan) -> VideoPlan | None:
    return plan.job.output.plan if plan.job and isinstance(plan.job.output, VideoOutput) else None


def require_size(plan: SourcePlan) -> None:
    video = _video_of(plan)
    if video and video.max_size and (size := local_size(video.path) or 0) > video.max_size:
        cause = f"came to {size_in_words(size)}, which is over --max-size"
        raise OutputError(video.path, f"{cause}; render it again with a smaller --fit and --overwrite")


def growth_of(plan: SourcePlan, clip: Clip) -> float | None:
    """Gives how many times larger a video is than its original, if that would surprise."""
    video = _video_of(plan)
    if not (video and clip.sequential and clip.files()) or video.encoding.codec == "prores":
        return None
    size, original = local_size(video.path) or 0, sum(local_size(path) or 0 for path in clip.files())
    is_notable = original and size > max(original * _NOTABLE_GROWTH, original + _NOTABLE_BYTES)
    return size / original if is_notable else None


def growth_remedy(plan: SourcePlan) -> str:
    video = _video_of(plan)
    assert video
    hevc = " or --codec hevc" * (video.encoding.codec == "h264")
    remedy = f"--quality {max(video.encoding.quality - 20, 1)}{hevc} makes it smaller"
    limit = ", and --max-size sets a limit" * (video.encoding.codec in CAPPED_CODECS and not video.max_size)
    return f"the copy is larger than the original; {remedy}{limit}"
