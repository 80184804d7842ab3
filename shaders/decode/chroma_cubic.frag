// Enlarges both chroma planes by Catmull-Rom. Clamping to the four nearest samples prevents fringes.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D chroma;  // decode/chroma.frag wrote it.
uniform ivec2 chroma_size;
uniform vec4 chroma_siting;  // It holds the first sample's place and the step, in luma pixels.

vec4 catmull_rom(float t) {
    return vec4((2.0 - t) * t - 1.0, (3.0 * t - 5.0) * t, (4.0 - 3.0 * t) * t + 1.0, (t - 1.0) * t) * t / 2.0
        + vec4(0.0, 1.0, 0.0, 0.0);
}

void main() {
    vec2 position = (vec2(target_pixel()) - chroma_siting.xy) / chroma_siting.zw;
    vec4 across = catmull_rom(fract(position.x)), down = catmull_rom(fract(position.y));
    vec2 sum = vec2(0.0), low = vec2(65535.0), high = vec2(0.0);
    for (int y = 0; y < 4; ++y) {
        for (int x = 0; x < 4; ++x) {
            vec2 pair = texel(chroma, held(ivec2(floor(position)) + ivec2(x, y) - 1, chroma_size)).rg;
            sum += across[x] * down[y] * pair;
            if (x % 3 != 0 && y % 3 != 0) {
                low = min(low, pair);
                high = max(high, pair);
            }
        }
    }
    result = vec4(clamp(sum, low, high), 0.0, 0.0);
}
