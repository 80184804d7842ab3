"""Defines flags that choose the engine and the GPU."""

from argparse import _ActionsContainer


def add_device_argument(parser: _ActionsContainer) -> None:
    parser.add_argument("--device", metavar="GPU", help="which GPU to use: its number, or part of its name")


def add_engine_arguments(parser: _ActionsContainer) -> None:
    """Adds `--engine`, which is None unless asked for by name, and `--device`."""
    parser.add_argument(
        "--engine",
        choices=("gl", "cpu", "reference"),
        help="shaders (gl, the default), compiled kernels (cpu, the default for video without a GPU) "
        "or slow, exact NumPy (reference)",
    )
    add_device_argument(parser)
