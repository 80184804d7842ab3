// Goes one level down the Gaussian pyramid.
#include "lib/pass.glsl"
#include "lib/half.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;

void main() {
    vec2 position = position_in(image_size, target_pixel(), target_size);
    vec2 below = floor(position);
    vec4 across = reducing_weights(position.x - below.x);
    vec4 down = reducing_weights(position.y - below.y);
    vec4 total = vec4(0.0);
    for (int y = 0; y < 4; ++y) {
        for (int x = 0; x < 4; ++x) {
            total += across[x] * down[y] * loaded(texel(image, held(ivec2(below) + ivec2(x - 1, y - 1), image_size)));
        }
    }
    result = stored(total);
}
