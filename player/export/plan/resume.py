"""`--resume` judges the files that are already there: whole, ours but unfinished, or to be left alone."""

import os
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from player.core.errors import HdrplayError, InputError, OutputError
from player.core.frame import Array
from player.core.overwriting import resolved
from player.engines import create_engine
from player.export.render.job import RenderJob
from player.export.render.outputs import PictureOutput, VideoOutput
from player.export.render.pipeline import PictureSpec, Pipeline
from player.export.render.statistics_csv import HEADER, KNOWN_HEADERS
from player.export.render.y4m import Y4mOutput
from player.export.report.files import is_report
from player.export.signature import Origin, read_signature
from player.media import Clip, open_clip
from player.media.stills.image_files import is_complete_picture, read_picture
from player.media.stills.photo_metadata import survey_photograph
from player.operators import make_settings

_UNSIGNED = "is not this render's output, as far as can be told"
_OTHER_SOURCE = "was made from another source, or the source has changed since"
# Lossy coding and the corrections to an operator since an earlier release stay under this mean difference.
_ALIKE = 10  # 8-bit codes
# Only so many of a sequence's unsigned pictures are compared, since each has to be rendered.
_COMPARED_FRAMES = 4


@dataclass
class ExistingOutputs:
    whole: set[Path] = field(default_factory=set)
    unfinished: set[Path] = field(default_factory=set)
    left_alone: dict[Path, str] = field(default_factory=dict)  # Each has its reason.

    def judge(
        self, path: Path, origin: Origin, is_whole: Callable[[], bool], looks_right: Callable[[], bool]
    ) -> None:
        """Earlier releases did not sign their files, so a whole one that shows the right picture passes."""
        if not os.path.lexists(resolved(path)):
            return
        if not resolved(path).is_file():
            self.left_alone[path] = "is not a file"
        elif not resolved(path).stat().st_size or (found := read_signature(path)) == Origin().signature():
            self.unfinished.add(path)
        elif found is None and not (is_whole() and looks_right()):
            self.left_alone[path] = _UNSIGNED
        elif found and not origin.began_as(found):
            self.left_alone[path] = _OTHER_SOURCE
        elif found and not (found == origin.signature() and is_whole()):
            self.unfinished.add(path)
        else:
            self.whole.add(path)


def judge_outputs(job: RenderJob, stats: Path | None, clip: Clip, origin: Origin) -> ExistingOutputs:
    existing = ExistingOutputs()
    if isinstance(job.output, PictureOutput):
        _judge_pictures(existing, job, job.output, clip, origin)
    elif isinstance(job.output, VideoOutput):
        _judge_video(existing, job, job.output, clip, origin)
    elif isinstance(job.output, Y4mOutput) and job.output.path:
        _judge_y4m(existing, job, job.output, clip)
    if stats and os.path.lexists(resolved(stats)):
        _judge_stats(existing, job, stats)
    for path in job.check.reports.paths if job.check else ():
        if is_report(path):  # A check always looks at every frame again.
            existing.unfinished.add(path)
        elif os.path.lexists(resolved(path)):
            existing.left_alone[path] = _UNSIGNED
    return existing


def has_encoded_picture(output: VideoOutput) -> bool:
    """Says whether an earlier run encoded all the frames, with the same settings, before it was stopped."""
    from player.export.video.verification import count_frames

    with suppress(InputError):
        return count_frames(output.plan.encoded_path) >= (len(output.plan.numbers) if output.gapless else 1)
    return False


def _judge_pictures(
    existing: ExistingOutputs, job: RenderJob, output: PictureOutput, clip: Clip, origin: Origin
) -> None:
    paths = {
        number: output.names[number]
        for number in job.numbers
        if os.path.lexists(resolved(output.names[number]))
    }

    def is_whole(number: int) -> bool:
        path = resolved(paths[number])
        return is_complete_picture(path) and (
            output.metadata == "none" or read_signature(path) is not None or survey_photograph(path).has_exif
        )

    @cache
    def unsigned_ones_look_right() -> bool:
        unsigned = [n for n, path in paths.items() if read_signature(path) is None and is_whole(n)]
        sample = unsigned[:: -(-len(unsigned) // _COMPARED_FRAMES)]
        return all(_shows(clip, n, job.spec, partial(read_picture, resolved(paths[n]))) for n in sample)

    for number, path in paths.items():
        existing.judge(
            path, output.origins.get(number, origin), partial(is_whole, number), unsigned_ones_look_right
        )
    for path in [path for path in paths.values() if path in existing.whole][:1]:
        earlier = read_picture(resolved(path))
        found, wanted = (*earlier.shape[1::-1], 8 * earlier.itemsize), (*job.spec.size, job.spec.depth)
        if found != wanted:
            cause = "is {}×{} with {} bits, but this render is {}×{} with {}".format(*found, *wanted)
            raise OutputError(path, f"{cause}; resume with the same options, or use --overwrite")


def _judge_video(
    existing: ExistingOutputs, job: RenderJob, output: VideoOutput, clip: Clip, origin: Origin
) -> None:
    from player.export.video.verification import find_losses, has_other_form, is_marked_incomplete

    plan, path = output.plan, resolved(output.plan.path)

    def is_whole() -> bool:
        frames = len(plan.numbers) if output.gapless else None
        return not (plan.streams.losses or is_marked_incomplete(path) or find_losses(path, plan, frames))

    existing.judge(plan.path, origin, is_whole, partial(_video_shows, path, clip, job))
    if plan.path in existing.whole | existing.unfinished and has_other_form(path, plan):
        existing.whole.discard(plan.path)
        existing.unfinished.discard(plan.path)
        existing.left_alone[plan.path] = "was made with other options"


def _judge_y4m(existing: ExistingOutputs, job: RenderJob, output: Y4mOutput, clip: Clip) -> None:
    """Y4M has no signature, but no other program writes our header."""
    assert output.path
    path, frames, rest = resolved(output.path), 0, 0
    with suppress(OSError), path.open("rb") as file:
        if file.read(len(output.header)) == output.header:
            frames, rest = divmod(path.stat().st_size - len(output.header), output.frame_bytes)
    if rest and frames < len(job.numbers):
        existing.unfinished.add(output.path)
    else:
        is_whole = (frames, rest) == (len(job.numbers), 0)
        existing.judge(output.path, Origin(), lambda: is_whole, partial(_y4m_shows, path, clip, job, output))


def _judge_stats(existing: ExistingOutputs, job: RenderJob, path: Path) -> None:
    """A table is written again only if it is ours, and has no frame that the new one would lack."""
    with suppress(OSError, ValueError), resolved(path).open(encoding="ascii") as file:
        if file.readline(len(HEADER)) in (*KNOWN_HEADERS, ""):
            rows = [int(row.split(",")[0]) for row in file]
            if all(number in job.numbers for number in rows):
                pictures = len(job.numbers) if isinstance(job.output, PictureOutput) else 1
                is_whole = len(rows) == len(job.numbers) and len(existing.whole) == pictures
                (existing.whole if is_whole else existing.unfinished).add(path)
                return
    existing.left_alone[path] = _UNSIGNED


def _y4m_shows(path: Path, clip: Clip, job: RenderJob, output: Y4mOutput) -> bool:
    """The file has no colour tags, so its Y'CbCr is compared as it is."""
    middle = len(job.numbers) // 2
    with suppress(HdrplayError):
        planes = output.planes_of(_picture(clip, job.numbers[middle], job.spec))
        start = len(output.header) + (middle + 1) * output.frame_bytes - planes.nbytes
        stored = np.fromfile(path, planes.dtype, planes.size, offset=start)
        return bool(
            np.abs(stored - planes.astype(np.float32)).mean() <= _ALIKE * 2 ** (output.planar.depth - 8)
        )
    return False


def _video_shows(path: Path, clip: Clip, job: RenderJob) -> bool:
    middle = len(job.numbers) // 2
    unchanged = PictureSpec(
        make_settings("clip"),
        job.spec.size,
        display=replace(job.spec.display, lut=None),
        depth=job.spec.depth,
    )

    def stored() -> Array:
        with open_clip(path) as video:
            return _picture(video, middle, unchanged)

    return _shows(clip, job.numbers[middle], job.spec, stored)


def _shows(clip: Clip, number: int, spec: PictureSpec, read_stored: Callable[[], Array]) -> bool:
    with suppress(HdrplayError):
        pair = read_stored(), _picture(clip, number, replace(spec, planar=None))
        stored, rendered = (each[..., :3] * np.float32(255 / np.iinfo(each.dtype).max) for each in pair)
        return stored.shape == rendered.shape and bool(np.abs(stored - rendered).mean() <= _ALIKE)
    return False


def _picture(clip: Clip, number: int, spec: PictureSpec) -> Array:
    with (
        closing(create_engine("cpu")) as engine,
        Pipeline(clip, [number], replace(spec, missing="hold")) as pipeline,
    ):
        [rendered] = pipeline.run(engine)
    assert rendered.pixels is not None
    return rendered.pixels
