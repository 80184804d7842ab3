// Writes one plane of Y'CbCr, from a finished picture. It mirrors player/colour/planar.py.
#include "lib/pass.glsl"

uniform sampler2D image;
uniform ivec2 image_size;
uniform vec4 weights;  // It holds the weights of R', G' and B', and the offset, in codes.
uniform float per_code;

vec3 rows_at(int x, int y) {
    x = clamp(x, 0, image_size.x - 1);
    int last = min(y + STEP_DOWN, image_size.y) - 1;
    return (texel(image, ivec2(x, y)).rgb + texel(image, ivec2(x, last)).rgb) / 2.0;
}

void main() {
    ivec2 at = target_pixel() * ivec2(STEP_ACROSS, STEP_DOWN);
    vec3 colour = rows_at(at.x, at.y);
#if STEP_ACROSS == 2
    colour = colour / 2.0 + (rows_at(at.x - 1, at.y) + rows_at(at.x + 1, at.y)) / 4.0;
#endif
    result = vec4(floor(dot(weights, vec4(colour, 1.0)) + 0.5) * per_code);
}
