// Implements Miller, Ngai and Miller (1984): keeps ratios of perceived brightness.
#include "lib/operator.glsl"

uniform float u_display_max;

const float DARKEST = 1e-4;
const float BRIGHTEST = 1000.0;

// Gives the logarithm of Stevens' brightness, and its slope, against z = ln(luminance).
vec2 log_brightness(float z) {
    float factor = 6.1 - 1.5 * z / LN_10;
    float exponent = 0.338 * exp(0.034 * z);
    return vec2(log(factor) + exponent * z, exponent * (1.0 + 0.034 * z) - 1.5 / (LN_10 * factor));
}

struct Constants {
    float scale;
    float log_ratio;
};

Constants prepare(Scene scene) {
    return Constants(BRIGHTEST / scene.high, log_brightness(log(u_display_max)).x - log_brightness(log(BRIGHTEST)).x);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float z = log(clamp(level * k.scale, DARKEST, BRIGHTEST));
    float wanted = log_brightness(z).x + k.log_ratio;
    // Brightness has no closed inverse. Newton's method starts from the linear scaling, which is close.
    z += log(u_display_max / BRIGHTEST);
    for (int i = 0; i < 4; ++i) {
        vec2 found = log_brightness(z);
        z = clamp(z - (found.x - wanted) / found.y, log(DARKEST), log(u_display_max));
    }
    return by_ratio(colour, level, (exp(z) - DARKEST) / (u_display_max - DARKEST));
}
