// Implements Reinhard, Stark, Shirley and Ferwerda (2002), the global form.
#include "lib/operator.glsl"

uniform float u_key;
uniform float u_white;

struct Constants {
    float scale;
    float per_white_squared;
};

Constants prepare(Scene scene) {
#ifdef KEY_AUTO
    float scale = 0.18 * pow(4.0, key_position(scene)) / scene.log_average;
#else
    float scale = u_key / scene.log_average;
#endif
#if defined(WHITE_MAX)
    float white = max(scale * scene.maximum, 1.0);
#elif defined(WHITE_AUTO)
    float white = max(1.5 * scene.high / scene.low / 32.0, 1.0);
#else
    float white = u_white;
#endif
    return Constants(scale, 1.0 / (white * white));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float x = level * k.scale;
    return by_ratio(colour, level, x / (1.0 + x) * (1.0 + x * k.per_white_squared));
}
