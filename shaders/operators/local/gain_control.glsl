// Implements Pattanaik and Yee (2002).
#include "lib/sigmoid.glsl"

#ifdef PASS_ADAPT
uniform sampler2D logarithms;  // They are in base 2.
uniform float unit;
uniform float u_radius;
uniform float u_ratio;
uniform float u_power;

int spaced(int index) { return sign(index) * int(float(abs(index)) * unit + 0.5); }

void main() {
    ivec2 pixel = target_pixel();
    float own = texel(logarithms, pixel).r;
    float per_ratio = 1.0 / log2(u_ratio);
    vec2 sums = vec2(0.0);
    for (int y = -int(u_radius); y <= int(u_radius); ++y) {
        // The nudge keeps the taps that lie exactly on the circle.
        int reach = int(sqrt(u_radius * u_radius - float(y * y) + 1e-4));
        for (int x = -reach; x <= reach; ++x) {
            float neighbour = texel(logarithms, mirrored(pixel + ivec2(spaced(x), spaced(y)), target_size)).r;
            float apart = clamp(abs(neighbour - own) * per_ratio, 0.04, 2.0);
            float weight = exp(-min(pow(apart, u_power), 80.0));
            sums += weight * vec2(exp2(neighbour), 1.0);
        }
    }
    result = vec4(sums.x / sums.y);
}
#else
uniform sampler2D adaptation;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return sigmoid(colour, level, texel(adaptation, pixel).r, k);
}
#endif
