// One direction of a Gaussian, with its own weights for each channel.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform vec4 weights[RADIUS + 1];
uniform int period;  // the image's length along AXIS, or that of each tile of an atlas

vec4 neighbour(ivec2 pixel, int tile_start, int offset) {
    pixel[AXIS] = tile_start + mirrored(pixel[AXIS] - tile_start + offset, period);
    return texel(image, pixel);
}

void main() {
    ivec2 pixel = target_pixel();
    int tile_start = period * int(gl_FragCoord[AXIS] / float(period));
    vec4 total = weights[0] * texel(image, pixel);
    for (int i = 1; i <= RADIUS; ++i) {
        total += weights[i] * (neighbour(pixel, tile_start, -i) + neighbour(pixel, tile_start, i));
    }
    result = with_addend(total);
}
