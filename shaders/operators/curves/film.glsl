// A graded film, as graded. Twin of player/operators/curves/film.py.
#include "lib/operator.glsl"

const float DARKEST = 0.01;
const float WHITENS_FROM = 2000.0;
const float LEAST_WHITENING = 0.15;
const float OVERSHOOT = 0.25;

uniform mat3 to_primaries;

// The largest channel, which gives way to the luminance in very bright light.
float stops_of(vec3 colour, float level) {
#if OTHER_PRIMARIES
    colour = to_primaries * colour;
#endif
    float kept = (1.0 - LEAST_WHITENING) * WHITENS_FROM * WHITENS_FROM / (level * level + WHITENS_FROM * WHITENS_FROM);
    return quick_log2(max(level + kept * (largest_of(colour) - level), DARKEST));
}

#ifdef PASS_CELLS
// The mean, the variance, its logarithm and the greatest of 2x2 samples.
void main() {
    vec4 stops;
    for (int i = 0; i < 4; ++i) {
        ivec2 eighths = 4 * target_pixel() + 2 * ivec2(i & 1, i >> 1) + 1;
        vec3 colour = wide_light_at(eighths * picture_size / (4 * target_size));
        stops[i] = stops_of(colour, luminance(colour));
    }
    float mean = dot(stops, vec4(0.25));
    float variance = dot(stops - mean, stops - mean) / 4.0;
    result = vec4(mean, variance, log2(variance + 1e-6), max(largest_of(stops.xyz), stops.w));
}
#else
uniform sampler2D maps;    // the detail's slope and offset; it interpolates
uniform vec4 curve_shape;  // room, tail, bend, white
uniform float detail_gain;

struct Constants {
    vec4 curve;
    vec2 per_pixel;
    float per_exposure;
    float detail;
};

Constants prepare(Scene scene) { return Constants(curve_shape, 1.0 / vec2(picture_size), 1.0 / exposure, detail_gain); }

float roll_off(float level, vec4 curve) {
    float over = max(level + curve.x, 0.0);
    return level - over + over * (curve.y + (1.0 - curve.y) / (1.0 + curve.z * over));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float stops = stops_of(colour * k.per_exposure, level * k.per_exposure);
    float above_white = stops - k.curve.w;
    float shown = roll_off(above_white, k.curve);
#if KEEPS_DETAIL
    vec2 line = textureLod(maps, (vec2(pixel) + 0.5) * k.per_pixel, 0.0).xy;
    float detail = line.x * stops - line.y;
    detail *= k.detail * inversesqrt(1.0 + detail * detail);
    float lift = roll_off(above_white - detail, k.curve) + detail - shown;
    float excess = max(lift, 0.0) / (max(-shown, 0.0) + OVERSHOOT);
    shown += lift * inversesqrt(1.0 + excess * excess);
#endif
#if !FULL_SATURATION
    colour = level + u_saturation * (colour - level);
#endif
    return colour * (quick_exp2(shown - stops) * k.per_exposure);
}
#endif
