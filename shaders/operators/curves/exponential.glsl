// Implements Ferschin, Tastl and Purgathofer (1994).
#include "lib/operator.glsl"

struct Constants { float per_anchor; };

Constants prepare(Scene scene) {
#if defined(ANCHOR_AVERAGE)
    return Constants(1.0 / scene.log_average);
#elif defined(ANCHOR_MAX)
    return Constants(1.0 / scene.maximum);
#else
    return Constants(1.0 / scene.mean);
#endif
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float x = level * k.per_anchor;
    // Near 0 the subtraction would lose most of a float's digits.
    return by_ratio(colour, level, x < 0.01 ? x * (1.0 - 0.5 * x) : 1.0 - exp(-min(x, 80.0)));
}
