// Takes point samples, for the histogram. Averaging first would shrink its tails.
#include "lib/pass.glsl"
#include "decode/light.glsl"

uniform int stride;

void main() {
    ivec2 pixel = target_pixel() * stride;
#if SCATTERED
    pixel += ((target_pixel().y * ivec2(27145, 40503) & 0xffff) * stride) >> 16;
#endif
    vec3 light = light_at(pixel);
    result = SCATTERED == 1 ? vec4(light, 0.0) : vec4(luminance(light));
}
