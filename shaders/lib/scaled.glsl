// Ends an operator whose `unscaled` is its whole result but for the division by its own white.
#include "lib/levels.glsl"

float sampled(vec3 colour, float level, ivec2 pixel) { return luminance(unscaled(colour, level, pixel)); }

struct Constants { float per_white; };

Constants prepare(Scene scene) { return Constants(1.0 / guarded_range().y); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return unscaled(colour, level, pixel) * k.per_white;
}
