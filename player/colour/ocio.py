"""Loads the user's OpenColorIO config, which is `$OCIO` or else the built-in ACES studio config."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from player.core.errors import InputError, UsageError
from player.core.frame import Array
from player.core.settings import plain_word

BUILT_IN = "ocio://studio-config-latest"
NOT_INSTALLED = (
    "needs OpenColorIO: run `pip install opencolorio`, or install hdrplay with its extra, hdrplay[ocio]"
)
_REC709 = "Linear Rec.709 (sRGB)"


class Shader(NamedTuple):
    identity: str
    text: str  # It defines vec4 ocio_view(vec4).
    tables: dict[str, tuple[Array, bool]]  # Each sampler has its values, and whether they are interpolated.


@cache
def is_installed() -> bool:
    return find_spec("PyOpenColorIO") is not None


def config_name() -> str:
    return os.environ.get("OCIO") or BUILT_IN


def displays() -> list[str]:
    return list(_config(config_name()).getDisplays())


def views() -> list[str]:
    config = _config(config_name())
    return list(dict.fromkeys(view for display in config.getDisplays() for view in config.getViews(display)))


def looks() -> list[str]:
    return list(_config(config_name()).getLookNames())


def to_rec709(colourspace: str) -> Any:
    """Gives the processor from one of the config's colour spaces to linear Rec.709."""
    name = config_name()
    config = _config(name)
    with _naming(name):
        return config.getProcessor(_colourspace(config, colourspace), _linear_rec709(config))


@lru_cache(16)
def view_processor(name: str, display: str | None, view: str | None, look: str | None = None) -> Any:
    """Gives the processor from linear Rec.709, in the config `name`. None is the config's default."""
    import PyOpenColorIO as library

    config = _config(name)
    display = display or config.getDefaultDisplay()
    offered = list(config.getViews(display))
    if view is not None and view not in offered:
        raise UsageError(f"the display {display!r} has no view {view!r}; it has {', '.join(offered)}")
    with _naming(name):
        transform = library.DisplayViewTransform(
            _linear_rec709(config), display, view or config.getDefaultView(display)
        )
        if look is None:
            return config.getProcessor(transform)
        pipeline = library.LegacyViewingPipeline()
        pipeline.setDisplayViewTransform(transform)
        pipeline.setLooksOverrideEnabled(True)
        pipeline.setLooksOverride(look)
        return pipeline.getProcessor(config)


def processed(processor: Any, colours: Array) -> Array:
    values = np.array(colours, np.float32, order="C")
    processor.getDefaultCPUProcessor().applyRGB(values)
    return values


@lru_cache(16)
def shader_of(processor: Any) -> Shader:
    import PyOpenColorIO as library

    wanted = library.GpuShaderDesc.CreateShaderDesc(
        language=library.GPU_LANGUAGE_GLSL_1_3, functionName="ocio_view"
    )
    wanted.setAllowTexture1D(False)
    flags = library.OPTIMIZATION_DEFAULT.value | library.OPTIMIZATION_NO_DYNAMIC_PROPERTIES.value
    processor.getOptimizedGPUProcessor(library.OptimizationFlags(flags)).extractGpuShaderInfo(wanted)
    shapes: list[tuple[Any, tuple[int, ...]]] = [
        (table, (table.height, table.width, -1)) for table in wanted.getTextures()
    ]
    shapes += [(table, (table.edgeLen,) * 3 + (3,)) for table in wanted.get3DTextures()]
    tables = {
        table.samplerName: (
            np.array(table.getValues()).reshape(shape),
            table.interpolation != library.INTERP_NEAREST,
        )
        for table, shape in shapes
    }
    return Shader(processor.getCacheID(), wanted.getShaderText(), tables)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    import PyOpenColorIO as library

    try:
        yield
    except (library.Exception, library.ExceptionMissingFile) as error:
        raise InputError(
            name, f"OpenColorIO cannot use this config: {' '.join(str(error).split())}"
        ) from error


@lru_cache(4)
def _config(name: str) -> Any:
    import PyOpenColorIO as library

    with _naming(name):
        return library.Config.CreateFromFile(name)


def _linear_rec709(config: Any) -> str:
    """A config that cannot say which space that is gets our values as its own scene-linear ones."""
    import PyOpenColorIO as library

    try:
        return library.Config.IdentifyBuiltinColorSpace(config, _config(BUILT_IN), _REC709)
    except library.Exception:
        return library.ROLE_SCENE_LINEAR


def _colourspace(config: Any, given: str) -> str:
    """Finds a space by its name, alias or role, or by a part of just one name."""
    if config.getColorSpace(given) is not None:
        return given
    names = list(config.getColorSpaceNames())
    alike = [name for name in names if plain_word(name) == plain_word(given)]
    alike = alike or [name for name in names if plain_word(given) in plain_word(name)]
    if len(alike) == 1:
        return alike[0]
    raise UsageError(
        f"{given!r} is not one colour space of {config_name()}; choose from: {', '.join(alike or names)}"
    )
