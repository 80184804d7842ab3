// Runs a guided filter over 3x3 cells. It mirrors player/operators/filters/guided.py.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;  // It holds mean and variance in PASS_FIT, and otherwise slope and offset.
uniform float edge_variance;
uniform float masking;
uniform float gain;

void main() {
    vec4 total = vec4(0.0);
#ifdef PASS_FIT
    float centre = texel(image, target_pixel()).x;  // Squares of differences keep their digits.
#endif
    for (int y = -1; y <= 1; ++y) {
        for (int x = -1; x <= 1; ++x) {
            vec4 cell = texel(image, held(target_pixel() + ivec2(x, y), target_size));
#ifdef PASS_FIT
            cell.z = quick_log2(cell.y + 1e-6);
            cell.x -= centre;
            cell.y += cell.x * cell.x;
#endif
            total += cell / 9.0;
        }
    }
#ifdef PASS_FIT
    float edge = 1.0 / (1.0 / edge_variance + exp2(-total.z) / masking);
    float slope = edge / (edge + max(total.y - total.x * total.x, 0.0));
    result = vec4(slope, slope * (total.x + centre), 0.0, 0.0);
#else
    result = total * min(min(2.0 * gain * texel(image, target_pixel()).x, 1.0) / total.x, gain);
#endif
}
