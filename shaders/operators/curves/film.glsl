// A graded film, as graded. Twin of player/operators/curves/film.py.
#include "lib/operator.glsl"
#include "lib/bright_colours.glsl"

const float DARKEST = 0.01;

float stops_of(float level) { return quick_log2(max(level, DARKEST)); }

uniform mat3 to_primaries;

#ifdef PASS_CELLS
// Of 2x2 samples, in stops: the mean, the variance, the greatest, and the largest channel over the luminance.
void main() {
    vec4 stops;
    vec2 totals = vec2(0.0);
    for (int i = 0; i < 4; ++i) {
        ivec2 eighths = 4 * target_pixel() + 2 * ivec2(i & 1, i >> 1) + 1;
        vec3 colour = wide_light_at(eighths * picture_size / (4 * target_size));
        stops[i] = stops_of(luminance(colour));
        totals += vec2(largest_once_turned(to_primaries * colour), luminance(colour)) / 4.0;
    }
    float mean = dot(stops, vec4(0.25));
    float variance = dot(stops - mean, stops - mean) / 4.0;
    result = vec4(mean, variance, max(largest_of(stops.xyz), stops.w), stops_of(totals.x) - stops_of(totals.y));
}
#else
uniform sampler2D maps;    // the detail's slope and offset; it interpolates
uniform vec4 curve_shape;  // room, tail, bend, white
uniform vec2 shoulder_line;
uniform vec3 amounts;      // detail, hue shift, and one over white

struct Constants {
    vec4 curve;
    vec2 shoulder;
    vec2 per_pixel;
    vec3 amounts;
    float per_exposure;
};

Constants prepare(Scene scene) {
    return Constants(curve_shape, shoulder_line, 1.0 / vec2(picture_size), amounts, 1.0 / exposure);
}

float roll_off(float level, Constants k) {
    vec4 curve = k.curve;
    level = min(level, level * k.shoulder.x + k.shoulder.y);
    float over = max(level + curve.x, 0.0);
    return level - over + over * (curve.y + (1.0 - curve.y) / (1.0 + curve.z * over));
}

// `shown` is the luminance on an SDR display, in cd/m2.
float shadow_gain(float shown) {
    const float SHADOW_LIFT = 0.6, SHADOWS_END = 8.0;
    float depth = max(1.0 - shown * shown / (SHADOWS_END * SHADOWS_END), 0.0);
    return 1.0 + SHADOW_LIFT * depth * depth * inversesqrt(shown);
}

vec3 on_display(vec3 colour) {
#if WIDE_DISPLAY
    return to_primaries * colour;
#else
    return colour;
#endif
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float stops = stops_of(level * k.per_exposure);
    float above_white = stops - k.curve.w;
    float shown = roll_off(above_white, k);
#if KEEPS_DETAIL
    vec2 line = textureLod(maps, (vec2(pixel) + 0.5) * k.per_pixel, 0.0).xy;
    float detail = line.x * stops - line.y;
    detail *= k.amounts.x * inversesqrt(1.0 + detail * detail);
    float lift = roll_off(above_white - detail, k) + detail - shown;
    float headroom = max(-shown, 1e-3);
    shown += lift * headroom / (headroom + max(lift, 0.0));
#endif
    float gain = quick_exp2(shown - stops) * k.per_exposure;
#if LIFTS_SHADOWS
    gain *= shadow_gain(quick_exp2(shown) * REFERENCE_WHITE);
#endif
    colour = turned(colour, on_display(colour).r * k.amounts.z, k.amounts.y) * gain;
    colour *= dimming(largest_of(on_display(colour)));
#if !FULL_SATURATION
    colour = mix(vec3(luminance(colour)), colour, u_saturation);
#endif
    return colour;
}
#endif
