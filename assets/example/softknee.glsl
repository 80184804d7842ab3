// The curve of softknee.py, for the GPU.
#include "lib/operator.glsl"

uniform float u_softness;

struct Constants { float knee; };

Constants prepare(Scene scene) { return Constants(u_softness * scene.log_average); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return by_ratio(colour, level, level / (level + k.knee));
}
