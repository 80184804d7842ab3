// Implements Durand and Dorsey (2002). Luminances here are in decades.
#include "lib/levels.glsl"
#include "lib/blur.glsl"

#ifdef PASS_FIX
// Where few neighbours resembled a pixel its base is uncertain, and gives way to a blur.
uniform sampler2D filtered;  // It holds the base and the support.
BLUR(softened);
uniform float u_fix_uncertainty;

void main() {
    vec2 found = texel(filtered, target_pixel()).rg;
    float doubt = exp2(max(log2(clamp(1.0 - found.y, 1e-30, 1.0)) / max(u_fix_uncertainty, 1e-6), -100.0));
    result = vec4(mix(found.x, BLUR_AT(softened, SOFTENED, target_pixel(), target_size).r, doubt));
}
#else
uniform sampler2D base;
uniform float u_exponent;
uniform float u_contrast;
uniform vec2 sampled_mix;  // It weighs the pixel and its base.

float sampled(vec3 colour, float level, ivec2 pixel) {
    return dot(sampled_mix, vec2(log_10(max(level, EPSILON)), texel(base, pixel).r));
}

struct Constants {
    float exponent;
    vec2 range;
    float base_peak;
};

Constants prepare(Scene scene) {
#ifdef CONTRAST_OFF
    float exponent = u_exponent;
#else
    float exponent = min(log_10(u_contrast) / max(own_statistic(3) - own_statistic(2), 1e-6), 1.0);
#endif
    return Constants(exponent, guarded_range(), pow(10.0, exponent * own_statistic(3)));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float raw = max(level, EPSILON) * exp(LN_10 * (k.exponent - 1.0) * texel(base, pixel).r);
#ifdef NORMALISE_BASE
    return by_ratio(colour, level, raw / k.base_peak);
#else
    return by_ratio(colour, level, stretch(raw, k.range));
#endif
}
#endif
