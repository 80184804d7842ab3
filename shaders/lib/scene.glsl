// Reads the smoothed statistics that measure/adapt.frag wrote, in cd/m2 before exposure.
#include "lib/common.glsl"

uniform sampler2D adapted;

struct Scene {
    float log_average;
    float mean;
    float minimum;
    float maximum;
    float low;   // 1st percentile
    float high;  // 99th percentile
    vec3 mean_rgb;
};

float adapted_value(int index) { return texelFetch(adapted, ivec2(index, 0), 0).r; }

Scene adapted_scene() {
    return Scene(adapted_value(0), adapted_value(1), adapted_value(2), adapted_value(3), adapted_value(4),
                 adapted_value(5), vec3(adapted_value(6), adapted_value(7), adapted_value(8)));
}

// Gives what the operator measured for itself, smoothed likewise.
float own_statistic(int index) { return adapted_value(SCENE_VALUES + index); }

// Serves operators whose own statistics are a curve sampled at the 561 histogram edges.
float own_curve(float level) {
    float position = clamp(40.0 * (log_10(max(level, EPSILON)) + 4.0), 0.0, 560.0);
    int below = min(int(position), 559);
    return mix(own_statistic(below), own_statistic(below + 1), position - float(below));
}

// Says where the log average lies between the percentiles, from -1 to 1 (Reinhard 2002).
float key_position(Scene scene) {
    float position = log(scene.log_average / scene.low) - log(scene.high / scene.log_average);
    return clamp(position / log(scene.high / scene.low), -1.0, 1.0);
}
