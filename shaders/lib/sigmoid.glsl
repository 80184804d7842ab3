// Implements the curve of `gain-control` and `yee`, around a local adaptation level.
#include "lib/operator.glsl"

uniform float u_key;
uniform float u_compression;

struct Constants {
    float midpoint;
    float per_average;
};

Constants prepare(Scene scene) {
    return Constants((1.0 / u_key - 1.0) * scene.log_average, exposure / scene.log_average);
}

vec3 sigmoid(vec3 colour, float level, float unexposed_adaptation, Constants k) {
    float midpoint = k.midpoint * power(unexposed_adaptation * k.per_average, u_compression);
    return by_ratio(colour, level, level / (level + midpoint));
}
