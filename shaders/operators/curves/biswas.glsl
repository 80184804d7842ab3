// Implements Biswas and Pattanaik (2005), the global part.
#include "lib/biswas.glsl"

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_coded_ratio(colour, level, level / (level + k.midpoint));
}
