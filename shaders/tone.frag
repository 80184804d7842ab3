// Follows an operator's shader. It decodes, exposes, maps, and fits the result into the display.
#include "lib/display.glsl"

flat in Constants constants;

void main() {
    ivec2 pixel = target_pixel() - picture_origin;
    vec3 light = wide_light_at(pixel);
    vec3 colour = (SEES_WIDE == 1 ? light : within_rec709(light)) * display.input_gain;
    float level = luminance(colour);
    vec3 mapped = tone_map(colour, level, pixel, constants) * display.output_gain;
#if LOCAL_OPERATOR
    mapped = level > 0.0 ? mapped : vec3(0.0);
#endif
    result = vec4(stage_codes(mapped, light), 1.0);
}
