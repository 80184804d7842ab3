// Implements Ward (1994): a contrast-based scale factor.
#include "lib/operator.glsl"

uniform float u_display_max;

struct Constants { float gain; };

Constants prepare(Scene scene) {
    float ratio = (1.219 + pow(u_display_max / 2.0, 0.4)) / (1.219 + pow(scene.log_average, 0.4));
    return Constants(pow(ratio, 2.5) / u_display_max);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_ratio(colour, level, level * k.gain);
}
