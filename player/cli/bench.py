"""Implements `hdrplay bench`: the renderer's name, and the milliseconds that each stage takes."""

import json
from argparse import ArgumentParser, Namespace
from contextlib import closing

from player.cli.flags.engine import add_engine_arguments
from player.cli.flags.output import size_from
from player.cli.flags.source import SOURCE_HELP, add_source_arguments, open_source
from player.cli.flags.tone import add_tone_arguments, operator_names, settings_from, settings_of_each
from player.cli.values import picture_size
from player.core.escaping import printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", nargs="*", default=["demo"], metavar="SOURCE", help=f"{SOURCE_HELP} (demo)")
    parser.add_argument("--operators", metavar="A,B,...", help="time several operators, or `all`")
    parser.add_argument("--size", type=picture_size, metavar="WxH", help="resample, as `render` does")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_engine_arguments(parser)
    add_tone_arguments(parser)
    add_source_arguments(parser, fps=False)


def run(arguments: Namespace) -> int:
    from player.export.compare.timing import STAGES, time_stages
    from player.export.render.clip_lock import with_measured_lock
    from player.export.render.engine_selection import EngineChoice
    from player.export.render.progress import notice

    with open_source(arguments) as clip:
        if arguments.operators:
            chosen = list(settings_of_each(operator_names(arguments.operators), arguments).values())
        else:
            chosen = [settings_from(arguments, clip.info)]
        size = size_from(arguments, clip.info)
        engine, fallback = EngineChoice(arguments.engine, arguments.device).open()
        if fallback:
            notice(fallback)
        if not arguments.json:
            print(f"renderer: {engine.description} ({engine.name})")
            print(f"source:   {printable(clip.info.name)}, {size[0]}x{size[1]}")
            print("median ms a frame, one stage at a time; playing and rendering overlap them\n")
            print(f"{'':<20}{''.join(f'{name:>10}' for name in (*STAGES, 'total', 'frames/s'))}")
        results = []
        with closing(engine):
            for settings in chosen:
                stages = time_stages(engine, clip, with_measured_lock(settings, clip, engine), size)
                total = sum(stages.values())
                results.append(
                    {
                        "operator": settings.operator,
                        "stages_ms": stages,
                        "total_ms": total,
                        "fps": 1000 / total,
                    }
                )
                if not arguments.json:
                    figures = "".join(f"{figure:10.1f}" for figure in (*stages.values(), total, 1000 / total))
                    print(f"{settings.operator:<20}{figures}", flush=True)
    if arguments.json:
        facts = {"renderer": engine.description, "engine": engine.name, "width": size[0], "height": size[1]}
        print(json.dumps({**facts, "results": results}, indent=2))
    return 0
