// Makes the reduced copy: `copy_of` in player/operators/reduction.py. Photographs have suns of one pixel, so
// the mean leaves none out. It takes the nearest block of whole pixels, for which the loops unroll.
#include "lib/pass.glsl"
#include "decode/light.glsl"

uniform vec2 texel_span;  // It counts pixels, and is at most FACTOR.
uniform float highlight_level;

void main() {
    ivec2 middle = ivec2((vec2(target_pixel()) + 0.5) * texel_span + 1e-3);
    ivec2 corner = ivec2(vec2(target_pixel()) * texel_span + 0.5);
    ivec2 last = picture_size - 1;
    vec3 total = vec3(0.0);
    for (int y = 0; y < FACTOR; ++y) {
        for (int x = 0; x < FACTOR; ++x) {
            total += wide_light_at(min(corner + ivec2(x, y), last));
        }
    }
    vec3 mean = within_rec709(total / float(FACTOR * FACTOR));
    float highlight = min(luminance(mean) / highlight_level, 1e6);
    vec3 colour = mix(light_at(middle), mean, highlight * highlight / (1.0 + highlight * highlight));
    result = vec4(colour, luminance(colour));
}
