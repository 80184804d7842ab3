// Reads images. A texture may be larger than the image in it, and a GPU's own filtering has only 8 bits of
// weight, too few beside a sun. So borders and interpolation are done here.
#include "lib/common.glsl"

ivec2 held(ivec2 at, ivec2 size) { return clamp(at, ivec2(0), size - 1); }

// Mirrors an index (... c b a | a b c ...) as often as needed.
int mirrored(int at, int size) {
    int folded = at - 2 * size * int(floor((float(at) + 0.5) / float(2 * size)));
    return min(folded, 2 * size - 1 - folded);
}

ivec2 mirrored(ivec2 at, ivec2 size) { return ivec2(mirrored(at.x, size.x), mirrored(at.y, size.y)); }

// Steps from a pixel inside the image by at most its length, and mirrors at the edge.
int mirrored_step(int from, int offset, int size) {
    int at = from + offset;
    return offset == 0 ? at : offset < 0 ? max(at, -1 - at) : min(at, 2 * size - 1 - at);
}

// Says where a pixel's centre lies among the samples of an image that spans the same rectangle.
vec2 position_in(ivec2 size, ivec2 pixel, ivec2 pixels) {
    return (vec2(pixel) + 0.5) * (vec2(size) / vec2(pixels)) - 0.5;
}

// Interpolates linearly within a `size` block of an atlas whose corner is `origin`.
vec4 bilinear(sampler2D image, ivec2 origin, ivec2 size, vec2 position) {
    vec2 below = floor(position);
    vec2 share = position - below;
    ivec2 low = origin + held(ivec2(below), size);
    ivec2 high = origin + held(ivec2(below) + 1, size);
    return mix(mix(texel(image, low), texel(image, ivec2(high.x, low.y)), share.x),
               mix(texel(image, ivec2(low.x, high.y)), texel(image, high), share.x), share.y);
}

vec4 resampled(sampler2D image, ivec2 size, ivec2 pixel, ivec2 pixels) {
    return bilinear(image, ivec2(0), size, position_in(size, pixel, pixels));
}

// Linear samples at p - 1, p and p + 1, weighted 1/4, 1/2, 1/4, touch four texels.
vec4 reducing_weights(float share) { return vec4(1.0 - share, 2.0 - share, 1.0 + share, share) / 4.0; }

// Weighs the four texels around a position for a cubic B-spline, which is smooth and never overshoots.
vec4 spline_weights(float f) {
    float g = 1.0 - f;
    vec2 squares = vec2(g * g, f * f);
    vec2 outer = squares * vec2(g, f) / 6.0;
    vec2 inner = 3.0 * outer.yx + (2.0 / 3.0 - squares.yx);
    return vec4(outer.x, inner, outer.y);
}

// Gives the i-th of those four, mirrored at the edge of an image of two texels or more.
int spline_tap(int below, int i, int size) {
    return i == 1 ? max(below, 0) : i == 2 ? min(below + 1, size - 1) : mirrored_step(below, i - 1, size);
}

// Gives the first of `pixels` pixels whose centre lies in `cell`, of `cells`.
int cell_start(int cell, int cells, int pixels) { return (2 * cell * pixels + cells - 1) / (2 * cells); }
ivec2 cell_start(ivec2 cell, ivec2 cells, ivec2 pixels) { return (2 * cell * pixels + cells - 1) / (2 * cells); }

// `along` is (1, 0) or (0, 1).
int component(ivec2 pair, ivec2 along) { return pair.x * along.x + pair.y * along.y; }
