// Applies only the exposure.
#define NO_CONSTANTS
#include "lib/operator.glsl"

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return saturated(colour, level) / REFERENCE_WHITE;
}
