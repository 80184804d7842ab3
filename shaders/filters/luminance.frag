// Gives the picture's luminance, or its logarithm.
#include "lib/pass.glsl"
#include "decode/light.glsl"

uniform float per_log_base;
uniform float limit;

void main() {
    float level = min(luminance(light_at(target_pixel())), limit);
#ifdef LOGARITHM
    level = log(max(level, EPSILON)) * per_log_base;
#endif
    result = vec4(level);
}
