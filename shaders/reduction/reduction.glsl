// What the passes of a reduced local operator share. Twin of player/operators/reduction.py.
#include "lib/common.glsl"

const float REDUCTION_GREY = 0.25;

uniform float colour_power;
uniform float black_offset;
