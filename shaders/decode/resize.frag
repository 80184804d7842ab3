// Gives light and its luminance at any size. It averages by area to reduce and interpolates to enlarge; a
// filter with a negative lobe would ring round a sun.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"
#include "decode/light.glsl"

void main() {
#if SAME_SIZE
    vec3 colour = wide_light_at(target_pixel());
#else
    vec2 scale = vec2(picture_size) / vec2(target_size);
    vec2 reach = max(scale, 1.0);
    vec2 start = gl_FragCoord.xy * scale - reach / 2.0;
    vec2 end = start + reach;
    vec3 colour = vec3(0.0);
    for (float y = floor(start.y); y < end.y; ++y) {
        for (float x = floor(start.x); x < end.x; ++x) {
            vec2 overlap = min(vec2(x, y) + 1.0, end) - max(vec2(x, y), start);
            colour += overlap.x * overlap.y * wide_light_at(held(ivec2(x, y), picture_size));
        }
    }
    colour /= reach.x * reach.y;
#endif
#if !WRITES_WIDE
    colour = within_rec709(colour);
#endif
    result = vec4(colour, luminance(colour));
}
