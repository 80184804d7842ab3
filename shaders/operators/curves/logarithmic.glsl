// Implements Stockham (1972): a plain logarithm.
#include "lib/operator.glsl"

uniform float u_knee;

struct Constants {
    float per_knee;
    float scale;
};

Constants prepare(Scene scene) {
#ifdef KNEE_AUTO
    float knee = scene.log_average;
#else
    float knee = u_knee;
#endif
    return Constants(1.0 / knee, 1.0 / log_1p(scene.maximum / knee));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_ratio(colour, level, log_1p(level * k.per_knee) * k.scale);
}
