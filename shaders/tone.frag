// Follows an operator's shader: decode, expose, map, fit the highlights, and encode for the display.
#include "lib/display.glsl"

flat in Constants constants;

void main() {
    ivec2 pixel = target_pixel() - picture_origin;
    vec3 colour = light_at(pixel) * display.input_gain;
    float level = luminance(colour);
    vec3 mapped = tone_map(colour, level, pixel, constants) * display.output_gain;
#if LOCAL_OPERATOR
    mapped = level > 0.0 ? mapped : vec3(0.0);
#endif
#ifdef HIGHLIGHTS_KEEP_HUE
    mapped = keep_hue(clamp(mapped, 0.0, 1e30));
#endif
    result = vec4(encode(clamp(mapped, 0.0, 1.0)), 1.0);
}
