// Implements Chiu, Herf, Shirley, Swamy, Wang and Zimmerman (1993).
#define NO_CONSTANTS
#include "lib/operator.glsl"
#include "lib/blur.glsl"

uniform float u_k;
BLUR(surround);

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float around = BLUR_AT(surround, SURROUND, pixel, picture_size).r;
    return by_ratio(colour, level, min(level / (u_k * max(around, EPSILON)), 1.0 / exposure));
}
