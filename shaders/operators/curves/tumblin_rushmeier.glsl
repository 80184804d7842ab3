// Implements Tumblin and Rushmeier (1993), as revised in 1999.
#include "lib/operator.glsl"

uniform float u_display_adapt;
uniform float u_contrast;
uniform float u_display_max;

float sensitivity(float adaptation) {
    return adaptation > 100.0 ? 2.655 : 1.855 + 0.4 * log_10(adaptation + 2.3e-5);
}

struct Constants {
    float per_adaptation;
    float exponent;
    float gain;
};

Constants prepare(Scene scene) {
    float world = sensitivity(scene.log_average);
    float dimming = pow(u_contrast, (world / (1.855 + 0.4 * log_10(u_display_adapt)) - 1.0) / 2.0);
    return Constants(1.0 / scene.log_average, world / sensitivity(u_display_adapt),
                     dimming * u_display_adapt / u_display_max);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_ratio(colour, level, k.gain * power(level * k.per_adaptation, k.exponent));
}
