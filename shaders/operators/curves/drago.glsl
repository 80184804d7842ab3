// Implements Drago, Myszkowski, Annen and Chiba (2003), equation 4.
#include "lib/operator.glsl"

uniform float u_bias;
uniform float u_display_max;

// Gives the divisor that slides the logarithm's base from 2 to 10, in base 2.
float bias_term(float share_of_peak, float bias_power) {
    return quick_log2(2.0 + quick_exp2(3.0 + bias_power * quick_log2(share_of_peak + 1e-30)));
}

#ifdef PASS_TILES
// Gives one bias term for each complete tile of nearly even luminance; 0 for the other tiles.
uniform sampler2D ranges;
uniform float ratio;

void main() {
    vec4 range = texel(ranges, target_pixel());
    float peak = adapted_scene().maximum;
    bool even = range.y == 9.0 && min(range.w, peak) <= ratio * min(range.z, peak);
    float mean = range.x / 9.0;
    result = vec4(even ? bias_term(min(mean / peak, 1.0), -log2(u_bias)) : 0.0);
}
#else
uniform sampler2D tile_bias;

struct Constants {
    float per_adaptation;
    float x_max;
    float per_x_max;
    float bias_power;
    float scale;
    float white;
};

Constants prepare(Scene scene) {
    float adaptation = scene.log_average;
#if BIAS_CORRECTION
    adaptation /= pow(1.0 + u_bias - 0.85, 5.0);
#endif
    float x_max = exposure * scene.maximum / adaptation;
    return Constants(1.0 / adaptation, x_max, 1.0 / x_max, -log2(u_bias), log_1p(x_max) * LN_2 / LN_10,
                     0.01 * u_display_max);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float x = min(level * k.per_adaptation, k.x_max);
#if HAS_TILES
    float divisor = texel(tile_bias, ivec2((vec2(pixel) + 0.5) / 3.0)).r;
    if (divisor == 0.0) {
        divisor = bias_term(x * k.per_x_max, k.bias_power);
    }
#else
    float divisor = bias_term(x * k.per_x_max, k.bias_power);
#endif
#if TILING
    vec2 logarithm = x < 1.0 ? pade_log_1p(x) : vec2(LN_2 * quick_log2(1.0 + x), 1.0);
#else
    vec2 logarithm = vec2(log_1p(x), 1.0);
#endif
    float y = logarithm.x / (logarithm.y * k.scale * divisor);
    return by_ratio(colour, level, k.white) * min(y, 1.0);
}
#endif
