// Shows light as it is, up to the display's peak.
#define NO_CONSTANTS
#include "lib/operator.glsl"

uniform float per_peak;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) { return saturated(colour, level) * per_peak; }
