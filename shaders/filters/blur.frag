// Runs one direction of a Gaussian, with its own weights for each channel.
#include "lib/pass.glsl"
#include "lib/kernel.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform int period;  // This is the image's length along AXIS, or that of each tile of an atlas.

vec4 neighbour(ivec2 pixel, int tile_start, int offset) {
    int at = pixel[AXIS] - tile_start + offset;
#if MIRRORED_ONCE
    pixel[AXIS] = tile_start + (offset < 0 ? max(at, -1 - at) : min(at, 2 * period - 1 - at));
#else
    pixel[AXIS] = tile_start + mirrored(at, period);
#endif
    return texel(image, pixel);
}

void main() {
    ivec2 pixel = target_pixel();
    int tile_start = period * int(gl_FragCoord[AXIS] / float(period));
    vec4 total = kernel.weights[0] * texel(image, pixel);
    for (int i = 1; i <= RADIUS; ++i) {
        total += kernel.weights[i] * (neighbour(pixel, tile_start, -i) + neighbour(pixel, tile_start, i));
    }
    result = total;
}
