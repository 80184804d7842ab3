// Holds what the passes of a reduced local operator share. It mirrors player/operators/reduction.py.
#include "lib/common.glsl"

const float REDUCTION_GREY = 0.25;

uniform float colour_power;
uniform float black_offset;

float reduction_stops(float level) { return max(rough_log2(vec3(level)).x, log2(EPSILON)); }

vec3 reduction_ratios(vec3 colour, float level, float exponent) {
#if PLAIN_RATIOS
    return colour * (1.0 / (level + 1e-30));
#else
    return rough_exp2(exponent * (rough_log2(colour) - rough_log2(vec3(level)).x));
#endif
}
