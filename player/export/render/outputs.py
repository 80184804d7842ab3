"""Writes rendered frames to pictures, a video or standard output, while the renderer goes on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from player.colour.planar import PlanarFormat
from player.core.cpu_count import usable_cores
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.export.render.output_names import FrameNames
from player.export.render.pipeline import PictureSpec, RenderedFrame, Writer
from player.export.render.standard_output import standard_output
from player.export.render.task_queue import in_background
from player.export.render.y4m import Y4mOutput
from player.export.signature import Origin
from player.media.stills.image_files import JPEG_QUALITY, write_picture
from player.media.stills.picture_tags import PictureTags

if TYPE_CHECKING:
    from player.export.video.video_plan import VideoPlan

_MOST_PICTURE_WRITERS = 8
# Each core writes so many bytes of pictures at once. A picture takes three times its size meanwhile.
_BYTES_A_CORE = 48 << 20


@dataclass(frozen=True)
class PictureOutput:
    names: FrameNames
    spec: PictureSpec
    quality: int = JPEG_QUALITY
    finished: frozenset[int] = frozenset()  # An earlier run finished these.
    # These are for the frames that have a file each.
    origins: Mapping[int, Origin] = field(default_factory=dict)
    signature: str = str(Origin().signature())  # The other frames get this signature.
    metadata: str | None = "none"  # It says which Exif to copy: all, none, or None for all but the location.
    policy: OverwritePolicy = REPLACE_ANYTHING

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        affordable = max(usable_cores() * _BYTES_A_CORE // self.spec.picture_bytes, 1)
        with in_background(self._write, min(usable_cores(), affordable, _MOST_PICTURE_WRITERS)) as submit:
            yield submit

    def _write(self, rendered: RenderedFrame) -> None:
        if rendered.pixels is not None and rendered.number not in self.finished:
            spec, hdr_version = self.spec, None
            if spec.gain_display and rendered.hdr_version is not None:
                hdr_version = rendered.hdr_version, spec.gain_display
            path, tags = self.names[rendered.number], self._tags(rendered)
            write_picture(path, rendered.pixels, self.quality, spec.display, hdr_version, tags, self.policy)

    def _tags(self, rendered: RenderedFrame) -> PictureTags:
        if rendered.fault:  # It is signed for no source, so `--resume` replaces it once the frame is there.
            return PictureTags(str(Origin().signature()))
        if (origin := self.origins.get(rendered.number)) is None:
            return PictureTags(self.signature)
        exif = None
        if self.metadata != "none":
            from player.media.stills.photo_metadata import exif_for_copy

            exif = exif_for_copy(origin.files[0], self.spec.size, keep_location=self.metadata == "all")
        return PictureTags(str(origin.signature()), exif)


@dataclass(frozen=True)
class VideoOutput:
    plan: "VideoPlan"
    gapless: bool  # No frame will be skipped.
    part: tuple[Path, range] | None = None  # A cluster's worker writes only these frames, without audio.

    @property
    def planar(self) -> PlanarFormat:
        return self.plan.encoding.planar

    @property
    def notices(self) -> tuple[str, ...]:
        return self.plan.notices

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        from player.export.video.encoder import write_part, write_video

        def write(rendered: RenderedFrame) -> None:
            if rendered.pixels is not None:
                video.write(rendered.number, rendered.pixels, self.gapless)

        # A write still waiting when the block fails ends with the encoder, a moment later.
        with (
            write_part(self.plan, *self.part) if self.part else write_video(self.plan) as video,
            in_background(write, timeout=0) as submit,
        ):
            yield submit


@dataclass(frozen=True)
class RawOutput:
    """Writes RGBA to standard output, top row first, straight from the array that was read back."""

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        send = standard_output()

        def write(rendered: RenderedFrame) -> None:
            if rendered.pixels is not None:
                send(rendered.pixels.ravel().data.cast("B"))

        with in_background(write, timeout=0) as submit:
            yield submit


Output = PictureOutput | VideoOutput | Y4mOutput | RawOutput
