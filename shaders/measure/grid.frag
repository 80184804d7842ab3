// Point samples of luminance, for the histogram. Averaging first would shrink its tails.
#include "lib/pass.glsl"
#include "decode/light.glsl"

uniform int stride;

void main() { result = vec4(luminance(light_at(target_pixel() * stride))); }
