// Implements Chiu, Herf, Shirley, Swamy, Wang and Zimmerman (1993).
#define NO_CONSTANTS
#include "lib/operator.glsl"

uniform float u_k;
uniform sampler2D surround;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_ratio(colour, level, min(level / (u_k * max(texel(surround, pixel).r, EPSILON)), 1.0 / exposure));
}
