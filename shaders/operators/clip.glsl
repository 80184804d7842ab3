// Exposure only.
#include "lib/operator.glsl"

struct Constants { float gain; };

Constants prepare(Scene scene) { return Constants(1.0 / REFERENCE_WHITE); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) { return saturated(colour, level) * k.gain; }
