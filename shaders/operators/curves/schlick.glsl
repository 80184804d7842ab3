// Implements Schlick (1994): rational quantisation.
#include "lib/operator.glsl"

uniform float u_darkest;
uniform float u_nonuniform;
uniform float u_p;
uniform float steadying;
uniform float usual_depth;

struct Constants {
    float per_peak;
    float strength;
    float per_middle;
};

Constants prepare(Scene scene) {
    float low = scene.low * pow(scene.log_average / (usual_depth * scene.low), steadying);
    float range = scene.maximum / low;
#ifdef P_AUTO
    float strength = max(1.0, u_darkest * (range - 1.0) / (256.0 - u_darkest));
#else
    float strength = u_p;
#endif
    return Constants(1.0 / scene.maximum, strength, sqrt(range));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float x = min(level * k.per_peak, 1.0);
    float lifted = k.strength * (1.0 - u_nonuniform + u_nonuniform * x * k.per_middle) * x;
    return by_coded_ratio(colour, level, lifted / (lifted + (1.0 - x)));
}
