"""Makes the one plan that notices, refusals, `--dry-run`, `--resume` and the final check all read."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from player.core.errors import HdrplayError, OutputError, UsageError
from player.core.frame import ClipInfo, Size
from player.core.long_steps import long_step
from player.core.overwriting import ALREADY_EXISTS, OverwritePolicy, identities, resolved, state_of
from player.core.settings import Settings
from player.core.source_words import STANDARD_INPUT
from player.export.plan.accounting import Entry, account_for, notices_of
from player.export.plan.inventory import Item, Kind, side_data_items, take_inventory
from player.export.plan.jobs import origin_of, plan_job
from player.export.plan.joining import joined_entries, rate_notices
from player.export.plan.mirror import mirrored_sources
from player.export.plan.open_source import OpenSource
from player.export.plan.request import PLACEHOLDER, RenderRequest
from player.export.plan.resume import ExistingOutputs, has_encoded_picture, judge_outputs
from player.export.plan.sources import (
    EARLIER_OUTPUT,
    PREVIEW,
    GivenFiles,
    Source,
    batch_sources,
    joined_source,
    single_source,
    unread_files,
)
from player.export.render.job import RenderJob
from player.export.render.outputs import PictureOutput, VideoOutput
from player.export.render.y4m import Y4mOutput
from player.export.report.files import ReportFiles
from player.export.signature import Origin, Signature, read_signature
from player.media import Clip
from player.media.audio_file import audio_file
from player.media.joined import JoinedClip
from player.media.tracks import AudioTrack
from player.preset_file import load_preset


@dataclass(eq=False)
class SourcePlan:
    source: Source
    request: RenderRequest  # It has {name} filled in.
    error: HdrplayError | None = None  # It says why the source cannot be rendered. The rest is then empty.
    job: RenderJob | None = None
    entries: list[Entry] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    side_data: list[Item] = field(default_factory=list)  # This much was known before decoding.
    inputs: list[Path] = field(default_factory=list)
    subtitle_files: list[Path] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)
    origin: Origin = field(default_factory=Origin)
    signature: Signature | None = None  # The source had this signature when it was planned.
    open_end: bool = False  # The output is meant to end where the source does.
    existing: ExistingOutputs = field(default_factory=ExistingOutputs)
    is_encoded: bool = False  # An earlier run encoded the picture, and only the tracks are still to add.

    @property
    def to_write(self) -> list[Path]:
        kept = self.existing.whole | self.existing.left_alone.keys()
        return [path for path in self.outputs if path not in kept]


@dataclass
class Plan:
    sources: list[SourcePlan]
    passed_over: dict[Path, str]  # These files were given and are no source. Each has its reason.
    policy: OverwritePolicy
    look: Settings | None  # These are the first source's settings, which `--save-preset` writes.


def make_plan(request: RenderRequest, opener: OpenSource) -> Plan:
    """Writes nothing. It raises if anything is refused; in a batch, a source that fails is only marked."""
    if request.is_batch:
        with long_step("listing the sources"):
            given = (
                mirrored_sources(request.sources, request.mirror)
                if request.mirror
                else batch_sources(request.sources, request.output or "")
            )
        plans = _unplanned(request, given.sources)
    else:
        # Standard input cannot be read again, so this is refused before it is used up.
        if STANDARD_INPUT in request.sources and request.output not in (None, "-") and not request.resume:
            OverwritePolicy(request.overwrite).require([Path(request.output or "")])
        given = (
            joined_source(request.sources, request.output or "-")
            if request.join
            else GivenFiles([single_source(request.sources)])
        )
        plans = [SourcePlan(given.sources[0], request)]
    look = None
    with long_step("planning") as step:
        for done, plan in enumerate(plans):
            step.share = done / len(plans) if request.is_batch else None
            try:
                clip = opener.open(plan.source)
                look = look or request.measure_lock(request.settings_for(clip.info), clip)
                plan.request = _under_lock(plan.request, look)
                _plan_source(plan, clip)
            except HdrplayError as error:
                if not request.is_batch:
                    raise
                plans[done] = SourcePlan(plan.source, plan.request, error, inputs=plan.inputs)
    if not (request.is_batch or request.join):
        outputs = {resolved(path) for path in plans[0].outputs}
        unread = unread_files(request.sources, plans[0].inputs)
        given.passed_over = {path: why for path, why in unread.items() if resolved(path) not in outputs}
    _refuse_shared_names(plans, request.save_preset)
    policy = _policy(request, plans, given.passed_over)
    if request.save_preset and not (request.resume and _holds(request.save_preset, look)):
        policy.require([request.save_preset])
    for plan in plans:
        _refuse_replacing(plan, policy)
        plan.job = plan.job and _remaining_job(plan, plan.job, policy)
    return Plan(plans, given.passed_over, policy, look)


def _under_lock(request: RenderRequest, look: Settings) -> RenderRequest:
    """A lock is in calibrated light, so the calibration goes with it."""
    if look.lock is None:
        return request

    def settings_for(info: ClipInfo) -> Settings:
        settings = replace(request.settings_for(info), lock=look.lock)
        return replace(settings, values={**settings.values, "prescale": look["prescale"]})

    return replace(request, settings_for=settings_for)


def _unplanned(request: RenderRequest, sources: list[Source]) -> list[SourcePlan]:
    for flag, path in request.per_source_paths.items():
        if len(sources) > 1 and PLACEHOLDER not in str(path):
            raise UsageError(f"with several sources, --{flag} needs {PLACEHOLDER} in it too")
    return [SourcePlan(source, _request_for(source, request)) for source in sources]


def _request_for(source: Source, request: RenderRequest) -> RenderRequest:
    if source.is_photograph and request.for_photographs:
        request = request.for_photographs
    # In a picture's name, these signs would stand for the frame number.
    name = re.sub("[#%]", "_", source.name) if request.kind == "pictures" else source.name
    return request.named(str(source.folder / name))


def _plan_source(plan: SourcePlan, clip: Clip) -> None:
    request, plan.inputs, plan.side_data = plan.request, clip.files(), side_data_items(clip)
    if request.burn_in:
        request = replace(request, burn_in=replace(request.burn_in, name=plan.source.name))
    numbers, items = request.frames_of(clip), [] if request.join else take_inventory(clip)
    plan.origin, plan.open_end = origin_of(clip, numbers), request.open_ends(clip, numbers)[1]
    plan.signature = plan.origin.signature()
    has_exif = any(item.kind is Kind.EXIF for item in items)
    plan.job = job = plan_job(request, clip, numbers, plan.signature, has_exif)
    streams = job.output.plan.streams if isinstance(job.output, VideoOutput) else None
    external = [
        each
        for each in (job.spec.subtitles, *(streams.subtitles if streams else ()))
        if each and each.external
    ]
    items += [Item(Kind.SUBTITLES, f"subtitle track {each.number} ({each.label})", each) for each in external]
    if streams and audio_file(request.audio):
        added = [*streams.audio, *(each for each in streams.left_out if isinstance(each, AudioTrack))]
        items += [Item(Kind.AUDIO, f"audio track {each.number} ({each.label})", each) for each in added]
    plan.entries = account_for(items, request, streams, job.spec.subtitles)
    plan.notices = [*clip.notices, *_shape_notices(request, clip.info, job.spec.size)]
    if isinstance(clip, JoinedClip):
        plan.entries[:0] = joined_entries(clip, numbers, request, streams)
        plan.notices += rate_notices(clip) if request.kind in ("video", "y4m") else []
    plan.notices += notices_of(plan.entries)
    if isinstance(job.output, VideoOutput | Y4mOutput):
        plan.notices += job.output.notices
        if len(numbers) == 1 and not clip.sequential and clip.info.frames == 1:
            plan.notices.append(
                "a single picture becomes a video of one frame; a name such as .jpg makes a picture"
            )
    plan.subtitle_files = [each.path for each in external if isinstance(each.path, Path)]
    plan.inputs += [*plan.subtitle_files, *filter(None, [audio_file(request.audio)])]
    if job.check:
        plan.inputs += [job.check.expected[number] for number in (*numbers, *job.check.surplus)]
    plan.outputs = [*_output_paths(job), *filter(None, [request.stats]), *request.reports.paths]
    if request.resume:
        plan.existing = judge_outputs(job, request.stats, clip, plan.origin)
        if isinstance(job.output, VideoOutput) and job.output.plan.path in plan.to_write:
            plan.is_encoded = has_encoded_picture(job.output)


def _shape_notices(request: RenderRequest, info: ClipInfo, size: Size) -> list[str]:
    """Rounding a side to an even number is no change of shape."""
    width, height = info.display_size
    if (
        not request.stretches
        or min(abs(size[0] - size[1] * width / height), abs(size[1] - size[0] * height / width)) <= 2
    ):
        return []
    return [f"--size stretches {width}×{height} to {size[0]}×{size[1]}; --fit keeps the shape"]


def _output_paths(job: RenderJob) -> Iterator[Path]:
    if isinstance(job.output, PictureOutput):
        yield from (job.output.names[number] for number in job.numbers)
    elif isinstance(job.output, VideoOutput):
        yield job.output.plan.path
    elif isinstance(job.output, Y4mOutput) and job.output.path:
        yield job.output.path


def _holds(path: Path, look: Settings | None) -> bool:
    with suppress(HdrplayError):
        return load_preset(path) == look
    return False


def _refuse_shared_names(plans: list[SourcePlan], preset: Path | None) -> None:
    """Windows and macOS take names that differ only in case, or in how accents are coded, for one."""
    owners: dict[str, SourcePlan] = {}
    for plan in plans:
        for path in plan.outputs:
            key = unicodedata.normalize("NFC", str(resolved(path))).casefold()
            if preset and resolved(preset) == resolved(path):
                raise UsageError(f"{path} is named by --save-preset and by another flag")
            if (other := owners.get(key)) is plan:
                raise UsageError(f"{path} is named by both {_flags_naming(plan.request, path)}")
            if other:
                both = f"{other.source} and {plan.source}"
                raise UsageError(f"{both} would both become {path}; render them to separate folders")
            owners[key] = plan


def _flags_naming(request: RenderRequest, path: Path) -> str:
    named = {flag: each for flag, each in request.per_source_paths.items() if flag != "check"}
    flags = [f"--{flag}" for flag, each in named.items() if resolved(each) == resolved(path)]
    return " and ".join(["-o", *flags][-2:])


def _policy(request: RenderRequest, plans: list[SourcePlan], passed_over: dict[Path, str]) -> OverwritePolicy:
    """A picture or video that was passed over is still safe, unless it is the very output being made."""
    # With `- < film.mp4`, this name leads to the source.
    protected = [*request.other_inputs, *[Path("/dev/stdin")] * (STANDARD_INPUT in request.sources)]
    made_from = {resolved(path): plan for plan in plans for path in plan.outputs}
    for plan in plans:
        protected += [*plan.inputs, *map(Path, plan.source.words)]
    for path, reason in passed_over.items():
        if reason == PREVIEW or (
            reason == EARLIER_OUTPUT and not _is_made_from(path, made_from.get(resolved(path)))
        ):
            protected.append(path)
    unfinished = (state_of(path) for plan in plans for path in plan.existing.unfinished)
    return OverwritePolicy(request.overwrite, identities(protected), frozenset(filter(None, unfinished)))


def _is_made_from(path: Path, plan: SourcePlan | None) -> bool:
    if plan is None or (signature := read_signature(path)) is None:
        return plan is not None  # An earlier output with no signature is an empty file.
    output = plan.job.output if plan.job else None
    if isinstance(output, PictureOutput) and output.origins:
        return any(
            origin.began_as(signature)
            for n, origin in output.origins.items()
            if output.names[n].name == path.name
        )
    return plan.origin.began_as(signature)


def _refuse_replacing(plan: SourcePlan, policy: OverwritePolicy) -> None:
    to_write = set(plan.to_write)
    for path in plan.outputs:
        if (refusal := policy.refusal(path)) and (path in to_write or policy.protects(path)):
            can_resume = refusal == ALREADY_EXISTS and (bool(plan.request.mirror) or len(plan.outputs) > 2)
            raise OutputError(path, refusal + ", or --resume to finish the work" * can_resume)


def _remaining_job(plan: SourcePlan, job: RenderJob, policy: OverwritePolicy) -> RenderJob:
    """Gives the job under the batch's policy, without what is already there."""
    to_write, output = set(plan.to_write), job.output
    if job.check:
        job.check.policy = policy
        job.check.reports = ReportFiles(
            *(p if p in to_write else None for p in (plan.request.junit, plan.request.report))
        )
    is_written, stats = (
        bool(to_write - {plan.request.stats, *plan.request.reports.paths}),
        plan.request.stats in to_write,
    )
    if isinstance(output, PictureOutput):
        finished = frozenset(number for number in job.numbers if output.names[number] not in to_write)
        output = replace(output, finished=finished, policy=policy)
        pending = [number for number in job.numbers if number not in finished]
    else:
        if isinstance(output, VideoOutput):
            output = replace(output, plan=replace(output.plan, policy=policy))
        elif isinstance(output, Y4mOutput):
            output = replace(output, policy=policy)
        output = output if is_written or not plan.request.resume else None
        pending = list(job.numbers) if output and not plan.is_encoded else []
    numbers = job.numbers if stats or job.check or len(pending) == len(job.numbers) else pending
    return replace(job, numbers=numbers, output=output, stats=stats)
