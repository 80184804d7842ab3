// Implements Pattanaik and Yee (2002).
#include "lib/sigmoid.glsl"

#ifdef PASS_ADAPT
uniform sampler2D logarithms;  // They are in base 2.
uniform float unit;
uniform float u_ratio;
uniform float u_power;

int tap(int from, int index, int size) {
    int apart = int(float(abs(index)) * unit + 0.5);
#if MIRRORED_ONCE
    int at = from + sign(index) * apart;
    return index < 0 ? max(at, -1 - at) : min(at, 2 * size - 1 - at);
#else
    return mirrored(from + sign(index) * apart, size);
#endif
}

// Gives the weighted sum of one row of the disc, and that of its weights.
vec2 row_sums(int y, float own) {
    vec2 sums = vec2(0.0);
    if (abs(y) > REACH) return sums;
    ivec2 pixel = target_pixel();
    // The weight is exp(-(apart / log2(ratio))^power), with its constants gathered in one offset.
    float offset = log2(1.0 / LN_2) - u_power * log2(log2(u_ratio));
    vec2 limits = vec2(0.04, 2.0) * log2(u_ratio);
    int reach = int(sqrt(float(REACH_SQUARED - y * y) + 0.5));
    for (int x = -reach; x <= reach; ++x) {
        float neighbour = texel(logarithms, ivec2(tap(pixel.x, x, target_size.x), tap(pixel.y, y, target_size.y))).r;
        float apart = clamp(abs(neighbour - own), limits.x, limits.y);
        float weight = quick_exp2(-min(quick_exp2(max(u_power * quick_log2(apart) + offset, -120.0)), 115.0));
        sums += weight * vec2(quick_exp2(neighbour), 1.0);
    }
    return sums;
}

// The rows are written out, because compilers leave nested loops rolled and then share no addresses.
#define ROWS(y) (row_sums(-y, own) + row_sums(y, own))

void main() {
    float own = texel(logarithms, target_pixel()).r;
    vec2 sums = row_sums(0, own) + ROWS(1) + ROWS(2) + ROWS(3) + ROWS(4) + ROWS(5) + ROWS(6) + ROWS(7) + ROWS(8);
    result = vec4(sums.x / sums.y);
}
#else
uniform sampler2D adaptation;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return sigmoid(colour, level, texel(adaptation, pixel).r, k);
}
#endif
