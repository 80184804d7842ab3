// The stages around the operator. Twin of player/operators/stages.py.
// They share a name space with a user's shader, hence the prefix on most names.
#include "lib/gamut.glsl"
#include "lib/lut3d.glsl"

struct Display {
    float input_gain;
    float output_gain;
    vec3 toe;         // the exponent beyond it, where it ends, and its slope
    vec2 shoulder;    // scale and offset of the power
    vec4 even_terms;  // the same curve as a polynomial in the fourth root
    vec3 odd_terms;
};

PER_DRAW(Display, display);

uniform mat3 stage_matrix;    // to the display's primaries, with its peak at 1
uniform vec2 stage_headroom;  // the scene's gain and its weight
uniform float stage_peak;     // over PQ's 10,000 cd/m2
uniform vec4 stage_hlg;       // the display's luminance weights, and the exponent that undoes its gamma

// Mixes in grey of the same luminance until the largest channel fits.
vec3 keep_hue(vec3 colour) {
    float grey = min(luminance(colour), 1.0);
    float largest = largest_of(colour);
    return largest > 1.0 ? grey + (colour - grey) * ((1.0 - grey) / max(largest - grey, 1e-6)) : colour;
}

// The polynomial holds only up to white.
vec3 beyond_toe(vec3 v) {
#if SOFTWARE && DEPTH <= 16 && !STAGE_HDR
    vec3 root = sqrt(v);
    vec4 even = display.even_terms;
    vec3 odd = display.odd_terms;
    return even.x + root * even.y + v * (even.z + root * even.w) + sqrt(root) * (odd.x + root * odd.y + v * odd.z);
#else
    return display.shoulder.x * power(v, display.toe.x) + display.shoulder.y;
#endif
}

// For an SDR display.
vec3 encode(vec3 v) {
#if defined(ENCODE_WITH_TOE)
    return mix(beyond_toe(v), display.toe.z * v, lessThanEqual(v, display.toe.yyy));
#elif defined(ENCODE_POWER)
    return power(v, display.toe.x);
#else
    return v;
#endif
}

// The light that an SDR display would give for an operator's result.
vec3 stage_as_seen(vec3 mapped) {
    vec3 coded = clamp(mapped, 0.0, 1e4);
#if STAGE_HDR
    coded = encode(coded);
#endif
    return mix(power((coded + 0.055) / 1.055, 2.4), coded / 12.92, lessThanEqual(coded, vec3(0.04045)));
}

// Blends the highlights, in the logarithm, back towards the scene.
vec3 stage_with_headroom(vec3 mapped, vec3 light) {
    float shown = max(largest_of(mapped), 1e-20);
    float compression = max(largest_of(light) * stage_headroom.x / shown, 1.0);
    return mapped * pow(min(compression, 1e30), stage_headroom.y * smoothstep(0.3, 1.0, shown));
}

// Gives back the negative channels that the operator was spared, as far as it kept the pixel's colour.
vec3 stage_widened(vec3 mapped, vec3 light) {
    float spread = largest_of(mapped) - min(mapped.r, min(mapped.g, mapped.b));
    return mapped + spread * clamp(light * (1.0 / max(largest_of(light), 1e-20)), -2.0 / 3.0, 0.0);
}

vec3 stage_pq(vec3 fitted) {
    // Written as 1 less a small part, since the last power magnifies rounding 79 times.
    vec3 y = power(fitted * stage_peak, 0.1593017578125);
    vec3 part = 0.1640625 * (1.0 - y) / (1.0 + 18.6875 * y);
    vec3 z = part / (2.0 - part);
    return exp(-2.0 * 78.84375 * z * (1.0 + z * z * (1.0 / 3.0 + z * z / 5.0)));
}

vec3 stage_hlg_signal(vec3 fitted) {
    vec3 scene = min(fitted * pow(max(dot(fitted, stage_hlg.rgb), 1e-12), stage_hlg.a), 1.0);
    vec3 upper = 0.17883277 * log(max(12.0 * scene - 0.28466892, 0.1)) + 0.55991073;
    return mix(upper, sqrt(3.0 * scene), lessThanEqual(scene, vec3(1.0 / 12.0)));
}

// From an operator's result, and the pixel's unexposed light with its wide colours, to the display's codes.
vec3 stage_codes(vec3 mapped, vec3 light) {
#if !SEES_WIDE && (STAGE_WIDENS || STAGE_KEEP_HUE)
    mapped = clamp(mapped, 0.0, 1e30);
#endif
#if STAGE_DECODES
    mapped = stage_as_seen(mapped);
#endif
#if STAGE_HEADROOM
    mapped = stage_with_headroom(mapped, light);
#endif
#if STAGE_WIDENS
    mapped = stage_widened(mapped, light);
#endif
#if STAGE_MATRIX
    mapped = stage_matrix * mapped;
#endif
#if STAGE_COMPRESS
    mapped = gamut_compressed(mapped);
#elif STAGE_KEEP_HUE
    mapped = clamp(keep_hue(max(mapped, 0.0)), 0.0, 1.0);
#else
    mapped = clamp(mapped, 0.0, 1.0);
#endif
#if STAGE_PQ
    mapped = stage_pq(mapped);
#elif STAGE_HDR
    mapped = stage_hlg_signal(mapped);
#else
    mapped = encode(mapped);
#endif
#if STAGE_LUT
    mapped = stage_looked_up(mapped);
#endif
    return mapped;
}
