// Runs one direction of a cubic B-spline enlargement.
#include "lib/pass.glsl"
#include "lib/half.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;

void main() {
    ivec2 at = target_pixel();
    float position = position_in(image_size, at, target_size)[AXIS];
    float below = floor(position);
    vec4 weights = spline_weights(position - below);
    vec4 total = vec4(0.0);
    for (int i = 0; i < 4; ++i) {
        at[AXIS] = clamp(spline_tap(int(below), i, image_size[AXIS]), 0, image_size[AXIS] - 1);
        total += weights[i] * loaded(texel(image, at));
    }
#ifdef ADD
    total += loaded(texel(addend, target_pixel()));
#endif
    result = stored(total);
}
