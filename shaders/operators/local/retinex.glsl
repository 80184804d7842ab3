// Implements Rahman, Jobson and Woodell (1996, 1997).
#include "lib/levels.glsl"

#ifdef PASS_SUM
uniform sampler2D blurred;
uniform float weight;

void main() { result = with_addend(weight * log(max(texel(blurred, target_pixel()), EPSILON))); }
#else
uniform float u_k;
uniform sampler2D surround;  // This is the weighted sum of the blurs' logarithms.

vec3 unscaled(vec3 colour, float level, ivec2 pixel) {
    return saturated(colour, level) * exp(-u_k * texel(surround, pixel).rgb);
}

#include "lib/scaled.glsl"
#endif
