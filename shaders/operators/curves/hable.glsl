// Implements Hable (2010): the filmic curve.
#include "lib/operator.glsl"

uniform float u_white;

vec3 filmic(vec3 x) { return x * (0.14 * x + 1.0 / 60.0) / (x * (0.15 * x + 0.5) + 0.06); }

struct Constants { float per_white; };

Constants prepare(Scene scene) { return Constants(1.0 / filmic(vec3(u_white)).r); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return filmic(saturated(colour, level) * (2.0 / REFERENCE_WHITE)) * k.per_white;
}
