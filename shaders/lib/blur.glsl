// Finishes a blur where it is used, which spares writing and reading it at full size.
// `Blur` in player/operators/filters/pyramid.py gives the inputs: declare BLUR(name), and read it with
// BLUR_AT(name, NAME, pixel, size), where `size` is that of the finished blur.
#include "lib/half.glsl"
#include "lib/sampling.glsl"

// The macro NAME holds the Gaussian's radius and these flags, so the compiler drops every other case.
const int RADIUS_BITS = 15;
const int ENLARGES = 16;  // The rows are at full width already, and a B-spline runs down the columns.
// In that case the first weight is the rows' spacing, in texels for each pixel.
const int BOTH_AXES = 32;  // Nothing is blurred yet, and the radius is at most 3.
const int IN_HALVES = 64;
const int GREY_ROWS = 128;
const int UNUSED_CHANNELS = 256;  // This is the first of four flags, for channels that stay 0.
const int BLUR_WEIGHTS = 13;

// Blurs on both axes all read this one texture, so that they share their taps.
uniform sampler2D unblurred;

#define BLUR(name) uniform sampler2D name; uniform ivec2 name##_size; uniform vec4 name##_weights[BLUR_WEIGHTS]
#define BLUR_AT(name, plan, pixel, size) finished_blur(name, name##_size.y, name##_weights, plan, pixel, size)

vec4 blur_tap(sampler2D image, int plan, ivec2 at) {
    vec4 value = (plan & GREY_ROWS) == 0 ? texel(image, at) : texel(image, at).rrrr;
    return (plan & IN_HALVES) == 0 ? value : value * value;
}

ivec2 shifted(ivec2 pixel, int x, int y, ivec2 size) {
    return ivec2(mirrored_step(pixel.x, x, size.x), mirrored_step(pixel.y, y, size.y));
}

// Adds up the tap at (x, y) and its three quarter turns.
vec4 four_taps(int plan, ivec2 pixel, ivec2 size, int x, int y) {
    return blur_tap(unblurred, plan, shifted(pixel, x, y, size)) + blur_tap(unblurred, plan, shifted(pixel, -y, x, size))
         + blur_tap(unblurred, plan, shifted(pixel, -x, -y, size)) + blur_tap(unblurred, plan, shifted(pixel, y, -x, size));
}

// This is written out, because compilers leave nested loops rolled and then share no taps.
vec4 blurred_on_both_axes(vec4 w, int plan, ivec2 pixel, ivec2 size) {
#define TAPS(x, y) four_taps(plan, pixel, size, x, y)
    vec4 total = w[0] * (w[0] * blur_tap(unblurred, plan, pixel) + w[1] * TAPS(1, 0)) + w[1] * w[1] * TAPS(1, 1);
    if ((plan & RADIUS_BITS) >= 2) {
        total += w[2] * (w[0] * TAPS(2, 0) + w[1] * (TAPS(2, 1) + TAPS(1, 2)) + w[2] * TAPS(2, 2));
    }
    if ((plan & RADIUS_BITS) >= 3) {
        total += w[3] * (w[0] * TAPS(3, 0) + w[1] * (TAPS(3, 1) + TAPS(1, 3)) + w[2] * (TAPS(3, 2) + TAPS(2, 3))
                         + w[3] * TAPS(3, 3));
    }
    return total;
}

vec4 finished_blur(sampler2D rows, int height, vec4 weights[BLUR_WEIGHTS], int plan, ivec2 pixel, ivec2 size) {
    vec4 total = vec4(0.0);
    if ((plan & BOTH_AXES) != 0) {
        total = blurred_on_both_axes(vec4(weights[0].x, weights[1].x, weights[2].x, weights[3].x), plan, pixel, size);
    } else if ((plan & ENLARGES) != 0) {
        float position = (float(pixel.y) + 0.5) * weights[0].x - 0.5;
        float below = floor(position);
        vec4 spline = spline_weights(position - below);
        for (int i = 0; i < 4; ++i) {
            total += spline[i] * blur_tap(rows, plan, ivec2(pixel.x, spline_tap(int(below), i, height)));
        }
    } else {
        total = weights[0] * blur_tap(rows, plan, pixel);
        for (int i = 1; i <= (plan & RADIUS_BITS); ++i) {
            total += weights[i] * (blur_tap(rows, plan, shifted(pixel, 0, -i, size))
                                   + blur_tap(rows, plan, shifted(pixel, 0, i, size)));
        }
    }
    total = (plan & IN_HALVES) == 0 ? total : LIGHT_PER_SQUARE * total;
    return mix(total, vec4(0.0), bvec4(ivec4(plan / UNUSED_CHANNELS) & ivec4(1, 2, 4, 8)));
}
