"""Defines the parameters that every operator takes, and a few that several declare alike."""

from dataclasses import replace
from typing import Any

from player.core.settings import Kind, Parameter

# These came after the first release, so an operator's own parameter of the same name takes their place.
SHADOWABLE_PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter.choice(
            "gamut",
            ("clip", "compress"),
            "Colours beyond the display's: clip cuts them off; compress fits them softly, keeping their hue.",
        ),
        Parameter(
            "reduction",
            1,
            "Runs a local operator on a copy so many times smaller, and applies what it did at full size.",
            1,
            8,
            kind=Kind.INTEGER,
            only=(1, 2, 4, 8),
            rare=True,
        ),
        Parameter.choice(
            "statistics",
            ("auto", "plain", "robust"),
            "For clips. plain sees every pixel; robust ignores the outer half percent, so a passing lamp "
            "moves little. auto is robust where an operator needs it, and samples where that will do.",
            rare=True,
        ),
        Parameter(
            "adapt-ahead",
            0,
            "How many frames adaptation looks ahead, up to a cut, so that rising light does not flash.",
            0,
            120,
            "frames",
            kind=Kind.INTEGER,
            stage="map",
        ),
        Parameter(
            "lock-strength",
            1.0,
            "With a lock, 1 freezes adaptation; at 0.5 it moves by half as many stops as the light.",
            stage="map",
        ),
    )
}

SHARED_PARAMETERS = (
    Parameter(
        "exposure", 0.0, "Brightens or darkens; adaptation does not cancel it.", -8, 8, "stops", stage="map"
    ),
    Parameter("saturation", 1.0, "0 is grey; 1 keeps the scene's colour ratios.", 0, 1.5, stage="map"),
    Parameter.choice(
        "highlights",
        ("clip", "keep-hue"),
        "clip clamps each channel, as the papers do; keep-hue fades to white, so blue does not turn cyan.",
        stage="map",
    ),
    Parameter.choice(
        "transfer",
        ("auto", "srgb", "drago", "power"),
        "The display curve. auto is the operator's own; display-coded operators take none.",
        stage="map",
        rare=True,
    ),
    Parameter(
        "gamma", 2.2, "The exponent of the drago and power display curves.", 1, 3, stage="map", rare=True
    ),
    Parameter(
        "adapt-frames",
        5,
        "How many frames adaptation averages over; 1 turns smoothing off.",
        1,
        120,
        "frames",
        kind=Kind.INTEGER,
        stage="map",
    ),
    Parameter.switch(
        "cuts",
        True,
        "Start adaptation anew at a cut, so a shot does not open too dark or bright.",
        stage="map",
    ),
    Parameter(
        "peak-percentile",
        "auto",
        "Stands in for the maximum, so glints cause no flicker. auto is 100 for a still, 99.9 for a clip.",
        99,
        100,
        "%",
        ("auto",),
        rare=True,
    ),
    Parameter(
        "adapt-floor",
        "auto",
        "Adaptation goes no lower, so a fade ends in black. auto is 1 for a graded source, else 0.",
        0,
        100,
        "cd/m²",
        ("auto",),
        rare=True,
    ),
    Parameter(
        "prescale",
        1.0,
        "Multiplies the input, to calibrate it. auto sets it from the first frame that is not black.",
        1e-4,
        1e4,
        words=("auto",),
        logarithmic=True,
        rare=True,
    ),
    Parameter(
        "hlg-peak", 1000.0, "The display peak that HLG video is decoded for.", 400, 2000, "cd/m²", rare=True
    ),
    *SHADOWABLE_PARAMETERS.values(),
)

DISPLAY_MAX = Parameter("display-max", 100.0, "L_dmax, the display's peak luminance.", 30, 300, "cd/m²")
FIELD_OF_VIEW = Parameter("fov", 60.0, "The horizontal field of view.", 20, 120, "degrees")
PIXEL_UNIT = Parameter(
    "pixel-unit",
    "auto",
    "The size of a reference pixel. auto is 1/1024 of the longer side; 1 gives the paper's sizes.",
    0.1,
    16,
    "pixels",
    ("auto",),
    logarithmic=True,
    rare=True,
)


def wide_sigma(
    name: str, default: float, help: str, minimum: float = 0.05, maximum: float = 0.5
) -> Parameter:
    """Defines a blur's standard deviation as a share of the frame."""
    return Parameter(name, default, help, minimum, maximum, "of the longer side", logarithmic=True)


def shared_parameter(name: str, **changes: Any) -> Parameter:
    """Gives a shared parameter another `default` or `stage`, for `Operator.shared_overrides`."""
    return replace(next(parameter for parameter in SHARED_PARAMETERS if parameter.name == name), **changes)
