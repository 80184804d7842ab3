// Runs one direction of a cubic B-spline enlargement, which is smooth and never overshoots.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;

void main() {
    ivec2 at = target_pixel();
    float position = position_in(image_size, at, target_size)[AXIS];
    float below = floor(position);
    float f = position - below;
    float g = 1.0 - f;
    vec4 weights = vec4(g * g * g, (3.0 * f - 6.0) * f * f + 4.0, (3.0 * g - 6.0) * g * g + 4.0, f * f * f) / 6.0;
    vec4 total = vec4(0.0);
    for (int i = 0; i < 4; ++i) {
        int wanted = int(below) + i - 1;  // It lies at most two beyond the edge.
        wanted = max(wanted, -1 - wanted);
        at[AXIS] = max(min(wanted, 2 * image_size[AXIS] - 1 - wanted), 0);
        total += weights[i] * texel(image, at);
    }
    result = with_addend(total);
}
