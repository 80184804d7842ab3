// Implements Fattal, Lischinski and Werman (2002). Luminances here are natural logarithms.
#include "lib/levels.glsl"

uniform sampler2D image;
uniform sampler2D factors;

#if defined(PASS_GRADIENT)
float at(int x, int y) { return texel(image, held(target_pixel() + ivec2(x, y), target_size)).r; }

void main() { result = vec4(length(vec2(at(1, 0) - at(-1, 0), at(0, 1) - at(0, -1))) / 2.0); }

#elif defined(PASS_ATTENUATE)
uniform sampler2D mean;
uniform ivec2 factors_size;
uniform float u_alpha;
uniform float u_beta;
uniform float u_noise;

void main() {
    float relative = texel(image, target_pixel()).r / max(texel(mean, ivec2(0)).r, 1e-4) + u_noise;
    result = vec4(pow(relative / u_alpha, u_beta - 1.0));
#ifdef COARSER
    result *= resampled(factors, factors_size, target_pixel(), target_size);
#endif
}

#elif defined(PASS_DIVERGENCE)
// Gives the attenuated gradient towards a neighbour. Across the border it is 0, since the edge is held.
float flow(float own, float own_factor, int x, int y) {
    ivec2 neighbour = held(target_pixel() + ivec2(x, y), target_size);
    return (texel(image, neighbour).r - own) * (texel(factors, neighbour).r + own_factor) / 2.0;
}

void main() {
    float own = texel(image, target_pixel()).r;
    float factor = texel(factors, target_pixel()).r;
    result = vec4(flow(own, factor, 1, 0) + flow(own, factor, -1, 0) + flow(own, factor, 0, 1) + flow(own, factor, 0, -1));
}

#elif defined(PASS_FLATTEN)
uniform sampler2D wide;
uniform float u_post_exponent;

void main() { result = texel(image, target_pixel()) - (1.0 - u_post_exponent) * texel(wide, target_pixel()); }

#else
uniform sampler2D solved;
uniform float offset;
uniform float steadying;

float sampled(vec3 colour, float level, ivec2 pixel) { return texel(solved, pixel).r; }

struct Constants { vec2 range; };

Constants prepare(Scene scene) { return Constants(guarded_range()); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float raw = exp(clamp((texel(solved, pixel).r - offset) * steadying, -80.0, 80.0));
    return by_ratio(colour, level, stretch(raw, k.range));
}
#endif
