// Follows an operator's shader: decode, expose, map, fit the highlights, and encode for the display.

flat in Constants constants;

uniform float input_gain;
uniform float output_gain;
uniform float u_gamma;
uniform vec3 drago_toe;  // exponent, start, slope

// Mixes in grey of the same luminance until the largest channel fits.
vec3 keep_hue(vec3 colour) {
    float grey = min(luminance(colour), 1.0);
    float largest = largest_of(colour);
    return largest > 1.0 ? grey + (colour - grey) * ((1.0 - grey) / max(largest - grey, 1e-6)) : colour;
}

vec3 encode(vec3 v) {
#if defined(ENCODE_SRGB)
    return mix(1.055 * power(v, 1.0 / 2.4) - 0.055, 12.92 * v, lessThanEqual(v, vec3(0.0031308)));
#elif defined(ENCODE_DRAGO)
    return mix(1.099 * power(v, drago_toe.x) - 0.099, drago_toe.z * v, lessThanEqual(v, drago_toe.yyy));
#elif defined(ENCODE_POWER)
    return power(v, 1.0 / u_gamma);
#else
    return v;
#endif
}

void main() {
    ivec2 pixel = target_pixel() - picture_origin;
    vec3 colour = light_at(pixel) * input_gain;
    float level = luminance(colour);
    vec3 mapped = clamp(tone_map(colour, level, pixel, constants) * output_gain, 0.0, 1e30);
#if LOCAL_OPERATOR
    mapped = level > 0.0 ? mapped : vec3(0.0);
#endif
#ifdef HIGHLIGHTS_KEEP_HUE
    mapped = max(keep_hue(mapped), 0.0);
#endif
    result = vec4(encode(min(mapped, 1.0)), 1.0);
}
