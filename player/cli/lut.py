"""Implements `hdrplay lut`: a look as a 3D look-up table."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from functools import partial
from pathlib import Path

from player.cli.flags.output import add_overwrite_argument
from player.cli.flags.source import SOURCE_HELP, add_source_arguments, frames_from, open_source
from player.cli.flags.tone import (
    add_target_arguments,
    add_tone_arguments,
    display_from,
    settings_from,
    tone_notices,
)
from player.cli.values import frame_span, whole_number
from player.core.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="LOOK.cube", help="the file to write"
    )
    parser.add_argument("--frames", type=frame_span, metavar="N", help="the frame to adapt to (the first)")
    parser.add_argument(
        "--points",
        type=whole_number(2, 129),
        default=65,
        metavar="N",
        help="a side (65); many monitors want 33",
    )
    parser.add_argument(
        "--coding",
        choices=("acescct", "log2"),
        help="the input's curve for a linear source (acescct, if the frame fits it)",
    )
    add_overwrite_argument(parser)
    add_tone_arguments(parser)
    add_target_arguments(parser)
    add_source_arguments(parser, fps=False)


def run(arguments: Namespace) -> int:
    from player.core.atomic import atomic_output
    from player.core.overwriting import check_outputs
    from player.engines import create_engine
    from player.engines.lut import bake_lut, require_global
    from player.engines.renderer import ClipRenderer
    from player.engines.target import RenderTarget
    from player.export.render.clip_lock import with_measured_lock
    from player.export.render.missing import read_unless_faulty
    from player.export.render.progress import notice

    if arguments.output.suffix.lower() != ".cube":
        raise UsageError(f"{arguments.output}: a LUT's name must end in .cube")
    require_global(settings_from(arguments))
    with open_source(arguments) as clip, closing(create_engine("cpu")) as engine:
        numbers, settings = (
            frames_from(arguments, clip.info),
            settings_from(arguments, clip.info),
        )
        if arguments.frames is not None and len(numbers) > 1:
            raise UsageError(f"a LUT is adapted to one frame; give its number, as in --frames {numbers[0]}")
        policy = check_outputs([arguments.output], clip.files(), arguments.overwrite)
        renderer = ClipRenderer(engine, clip.info, clip.stored_measurement)
        number, target = numbers[0], RenderTarget(display=display_from(arguments))
        settings = with_measured_lock(settings, clip, engine, target)
        renderer.catch_up(number, partial(read_unless_faulty, clip), settings, target)
        frame = clip.read(number)
        lut = bake_lut(renderer, number, frame, settings, arguments.points, arguments.coding, target)
    with atomic_output(arguments.output, policy) as temporary:
        temporary.write_text(lut.text, encoding="ascii", newline="")
    for line in (
        *tone_notices(arguments, settings),
        *lut.notices,
        f"wrote {arguments.output}: {settings.operator}, {arguments.points} points a side",
    ):
        notice(line)
    return 0
