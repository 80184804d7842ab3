// Fits a line through each texel to its 3x3 neighbours, and gives the slope and each channel's offset.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

const float REGULARISER = 0.05;
const float STEEPEST = 1.5;

uniform sampler2D logarithms;  // reduction/result.frag wrote it.
uniform float plain_slope;

void main() {
    vec4 own = texel(logarithms, target_pixel());
    vec4 moments = vec4(0.0);
    for (int y = -1; y <= 1; ++y) {
        for (int x = -1; x <= 1; ++x) {
            vec4 away = texel(logarithms, held(target_pixel() + ivec2(x, y), target_size)) - own;
            vec2 change = vec2(away.a, luminance(away.rgb));
            moments += vec4(change, change * away.a) * float((2 - abs(x)) * (2 - abs(y))) / 16.0;
        }
    }
    vec2 centred = moments.zw - moments.xy * moments.x;
    float slope = clamp((centred.y + REGULARISER * plain_slope) / (centred.x + REGULARISER), 0.0, STEEPEST);
    result = vec4(slope, own.rgb - slope * own.a);
}
