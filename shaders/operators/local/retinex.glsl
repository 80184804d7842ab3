// Implements Rahman, Jobson and Woodell (1996, 1997).
#include "lib/levels.glsl"
#include "lib/blur.glsl"

#ifdef PASS_SUM
BLUR(blurred);
uniform float weight;

void main() {
    result = with_addend(weight * log(max(BLUR_AT(blurred, BLURRED, target_pixel(), target_size), EPSILON)));
}
#else
uniform float u_k;
uniform float narrowest_share;
BLUR(narrowest);
BLUR(logarithms);  // This is the weighted sum over the other surrounds.

vec3 unscaled(vec3 colour, float level, ivec2 pixel) {
    vec3 surround = vec3(0.0);
#ifdef NARROWEST
    surround += narrowest_share * log(max(BLUR_AT(narrowest, NARROWEST, pixel, picture_size).rgb, EPSILON));
#endif
#ifdef LOGARITHMS
    surround += BLUR_AT(logarithms, LOGARITHMS, pixel, picture_size).rgb;
#endif
    return saturated(colour, level) * exp(-u_k * surround);
}

#include "lib/scaled.glsl"
#endif
