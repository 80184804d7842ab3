"""Turns a request and an open source into a job: its frames, its pictures and its output."""

import hashlib
import math
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import player
from player.core.errors import InputError, UsageError
from player.core.frame import ClipInfo, Transfer
from player.core.long_steps import long_step
from player.export.plan.request import RenderRequest
from player.export.render.job import RenderJob
from player.export.render.output_names import FrameNames
from player.export.render.outputs import Output, PictureOutput, RawOutput, VideoOutput
from player.export.render.pipeline import PictureSpec, source_kind
from player.export.render.regression_check import RegressionCheck
from player.export.render.y4m import Y4mOutput, plan_y4m
from player.export.signature import Origin, Signature
from player.export.video.size_limit import within_size
from player.export.video.video_plan import plan_video
from player.media import Clip
from player.media.audio_file import audio_file, tracks_in
from player.media.joined import JoinedClip
from player.media.numbered_files import parse_pattern
from player.media.stills.image_files import JPEG_QUALITY
from player.media.tracks import AudioTrack, SubtitleTrack, choose_audio


def has_a_file_for_each_frame(clip: Clip) -> bool:
    return not clip.sequential and (clip.info.frames == 1 or len(clip.files()) > 1)


def origin_of(clip: Clip, numbers: range) -> Origin:
    if has_a_file_for_each_frame(clip):
        return Origin([path.absolute() for path in map(clip.file_of, numbers) if path])
    return Origin([path.absolute() for path in clip.files()], clip.url or "")


def plan_job(
    request: RenderRequest, clip: Clip, numbers: range, signature: Signature, has_exif: bool
) -> RenderJob:
    spec = PictureSpec(
        request.settings_for(clip.info),
        request.size_for(clip.info),
        request.depth,
        # Y4M has no timestamps, so a frame that is left out would shift all those after it.
        "hold" if request.kind == "y4m" and request.missing == "skip" else request.missing,
        request.dither,
        _subtitles(request, clip) if request.burn_subtitles else None,
        request.display,
        request.gain_display,
        scaler=request.scaler,
        pad=request.pad,
        burn_in=request.burn_in,
    )
    others = {source_kind(info): request.settings_for(info) for info in _other_segments(clip)}
    spec = replace(spec, settings_by_kind=others)
    if request.join and spec.settings["prescale"] == "auto":
        raise UsageError("--join cannot find prescale auto for each source; give prescale a number")
    if request.kind in ("video", "y4m") and not spec.display.hdr:
        check_display = spec.display if request.check else None
        spec = replace(spec, display=replace(spec.display, bt1886=True), check_display=check_display)
    output: Output | None = None
    if request.kind == "pictures":
        output = _picture_output(request, clip, numbers, spec, signature, has_exif)
    elif request.kind == "video":
        output = _video_output(request, clip, numbers, spec, signature)
    elif request.kind == "y4m":
        path = None if request.output == "-" else Path(request.output or "")
        output = plan_y4m(path, clip, numbers, spec.size, 8 if spec.depth == 8 else 10, spec.display)
    elif request.kind == "raw":
        output = RawOutput()
    check = _check(request, clip, output, numbers)
    if isinstance(output, VideoOutput | Y4mOutput) and not check:
        spec = replace(spec, planar=output.planar)
    return RenderJob(numbers, spec, output, check, stats=request.stats is not None)


def _other_segments(clip: Clip) -> list[ClipInfo]:
    """Lists the kinds of picture that may follow the first. A recording's transfer can change anywhere."""
    if isinstance(clip, JoinedClip):
        return [info for each in clip.sources for info in (each.clip.info, *_other_segments(each.clip))]
    if clip.sequential and clip.info.transfer:
        return [replace(clip.info, transfer=each) for each in Transfer if each is not clip.info.transfer]
    return []


def _subtitles(request: RenderRequest, clip: Clip) -> SubtitleTrack | None:
    """With no track named, it gives the one that the window would show, or else the first."""
    from player.media import subtitles

    tracks, spoken = subtitles.tracks_of(clip), None if audio_file(request.audio) else request.audio
    track = subtitles.choose(tracks, request.subtitles, choose_audio(clip.audio_tracks, spoken))
    if request.subtitles is None:
        track = track or next((track for track in tracks if track.playable), None)
    if track is None:
        if request.burn_subtitles:
            raise UsageError("there are no subtitles to burn; name them with --subtitles N, LANGUAGE or FILE")
        return None
    with (
        long_step(f"reading the subtitles of {clip.info.name}"),
        closing(subtitles.OverlayRenderer(track, clip.info)) as renderer,
    ):
        cues = renderer.open()  # A bad file is refused before any work.
        if track.forced_cues_only and not cues.between(0, math.inf):
            track = replace(track, forced_cues_only=False)
    return replace(track, path=track.path.absolute())


def _picture_output(
    request: RenderRequest,
    clip: Clip,
    numbers: range,
    spec: PictureSpec,
    signature: Signature,
    has_exif: bool,
) -> PictureOutput:
    names = FrameNames(Path(request.output or ""))
    names.require_room(numbers)
    files = {number: clip.file_of(number) for number in numbers} if has_a_file_for_each_frame(clip) else {}
    return PictureOutput(
        names,
        spec,
        request.quality or JPEG_QUALITY,
        origins={number: Origin([path.absolute()]) for number, path in files.items() if path},
        signature=str(signature),
        metadata=request.metadata if has_exif else "none",
    )


def _audio(request: RenderRequest, clip: Clip) -> list[AudioTrack] | None:
    """None stands for all the clip's own tracks."""
    if request.mute:
        return []
    if path := audio_file(request.audio):
        return list(tracks_in(path))
    if not isinstance(clip, JoinedClip):
        return list(filter(None, [choose_audio(clip.audio_tracks, request.audio)])) if request.audio else None
    audible = [each.clip.audio_tracks for each in clip.sources if each.clip.audio_tracks]
    if request.audio:
        return list(filter(None, (choose_audio(tracks, request.audio) for tracks in audible or [()])))
    return [track for tracks in audible for track in tracks if not track.other_programme]


def _video_output(
    request: RenderRequest, clip: Clip, numbers: range, spec: PictureSpec, signature: Signature
) -> VideoOutput:
    assert request.output and request.encoding
    shown = (
        [_subtitles(request, clip)] if request.subtitles and not spec.subtitles and not request.join else []
    )
    encoding = request.encoding
    if request.hardware_encoding:
        from player.export.video.hardware_trial import with_hardware

        encoding = with_hardware(encoding, spec.size)
    plan = plan_video(
        Path(request.output),
        encoding,
        clip,
        numbers,
        spec.size,
        audio=_audio(request, clip),
        subtitles=list(filter(None, shown)) if request.subtitles or spec.subtitles else None,
        metadata=request.metadata,
        open_ends=request.open_ends(clip, numbers),
    )
    plan = within_size(plan, request.max_size) if request.max_size else plan
    ingredients = (
        player.__version__,
        signature,
        numbers,
        spec,
        replace(plan.encoding, hardware_fault=""),
        request.options,
    )
    recipe = hashlib.blake2b(ascii(ingredients).encode(), digest_size=8).hexdigest()
    return VideoOutput(replace(plan, signature=str(signature), recipe=recipe), gapless=spec.missing != "skip")


def _check(
    request: RenderRequest, clip: Clip, output: Output | None, numbers: range
) -> RegressionCheck | None:
    if request.check is None:
        return None
    expected = FrameNames(request.check)
    expected.require_room(numbers)
    if not any(expected[number].exists() for number in numbers):
        raise InputError(
            expected[numbers[0]], f"is not there to check against; make it with -o {expected.path}"
        )
    (open_start, open_end), surplus = request.open_ends(clip, numbers), []
    if pattern := parse_pattern(expected.path.name):
        with suppress(OSError):
            stored = sorted(pattern.select(path.name for path in expected.path.parent.iterdir()))
            surplus = [n for n in stored if (open_start and n < numbers[0]) or (open_end and n > numbers[-1])]
    beside = output.names if isinstance(output, PictureOutput) else expected
    return RegressionCheck(expected, request.tolerance, beside, surplus, reports=request.reports)
