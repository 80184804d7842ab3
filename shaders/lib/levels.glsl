// Finds black and white from percentiles of a result. It mirrors player/operators/filters/levels.py.
#include "lib/operator.glsl"

// Reads the first two own statistics, and keeps them a stop apart so that a flat frame stays flat.
vec2 guarded_range() {
    vec2 logarithms = vec2(own_statistic(0), own_statistic(1));
    float spread = max(LN_2 - (logarithms.y - logarithms.x), 0.0) / 2.0;
    return exp(clamp(logarithms + vec2(-spread, spread), -80.0, 80.0));
}

float stretch(float value, vec2 range) { return clamp((value - range.x) / (range.y - range.x), 0.0, 1.0 / exposure); }

#ifdef PASS_SAMPLES
// Takes point samples of the operator's `sampled`, or `uncounted` for black pixels.
uniform int stride;
uniform float uncounted;

float sampled(vec3 colour, float level, ivec2 pixel);

void main() {
    ivec2 pixel = target_pixel() * stride;
    vec3 colour = light_at(pixel);
    float level = luminance(colour);
    result = vec4(level > EPSILON ? sampled(colour, level, pixel) : uncounted);
}
#endif
