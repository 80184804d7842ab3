// Runs one direction of a Gaussian, with its own weights for each channel.
#include "lib/pass.glsl"
#include "lib/half.glsl"
#include "lib/kernel.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform int period;  // This is the image's length along AXIS, or that of each tile of an atlas.

vec4 tap(ivec2 pixel) { return loaded(GREY == 1 ? texel(image, pixel).rrrr : texel(image, pixel)); }

vec4 neighbour(ivec2 pixel, int tile_start, int offset) {
#if MIRRORED_ONCE
    pixel[AXIS] = tile_start + mirrored_step(pixel[AXIS] - tile_start, offset, period);
#else
    pixel[AXIS] = tile_start + mirrored(pixel[AXIS] - tile_start + offset, period);
#endif
    return tap(pixel);
}

void main() {
    ivec2 pixel = target_pixel();
    int tile_start = ATLAS == 1 ? period * int(gl_FragCoord[AXIS] / float(period)) : 0;
    vec4 total = kernel.weights[0] * tap(pixel);
    for (int i = 1; i <= RADIUS; ++i) {
        total += kernel.weights[i] * (neighbour(pixel, tile_start, -i) + neighbour(pixel, tile_start, i));
    }
    result = stored(total);
}
