// Implements Yee and Pattanaik (2003). The regions are labelled on the CPU, on a small copy.
#include "lib/sigmoid.glsl"

uniform sampler2D regions;  // It holds each cell's own log10 luminance, and its regions' mean.
uniform ivec2 regions_size;

const float LIKENESS = 0.25;  // Within so many decades, a cell counts as the pixel's own.
const float OWN_WEIGHT = 0.001;  // The pixel itself has this weight, which decides when no cell is like it.

float log_adaptation(float decades, ivec2 pixel) {
#if REDUCED
    vec2 position = position_in(regions_size, pixel, picture_size);
    vec2 sums = OWN_WEIGHT * vec2(decades, 1.0);
    for (int i = 0; i < 4; ++i) {
        vec2 corner = floor(position) + vec2(i & 1, i >> 1);
        vec2 cell = texel(regions, held(ivec2(corner), regions_size)).rg;
        vec2 nearness = 1.0 - abs(position - corner);
        float apart = (decades - cell.x) / LIKENESS;
        sums += nearness.x * nearness.y * exp(-0.5 * min(apart * apart, 100.0)) * vec2(cell.y, 1.0);
    }
    return sums.x / sums.y;
#else
    return texel(regions, pixel).g;
#endif
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return sigmoid(colour, level, pow(10.0, log_adaptation(log_10(max(level / exposure, EPSILON)), pixel)), k);
}
