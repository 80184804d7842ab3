#version 330 core
// Debands: where pixels on all sides are within a few codes of this one, it takes their mean.
#include "view/codes.glsl"

uniform sampler2D picture;
uniform float radius;  // The widest ring has this radius, in pixels.
uniform float threshold;  // A larger difference is detail.

out vec4 colour;

const int RINGS = 3;

vec3 at(vec2 offset) {
    ivec2 pixel = ivec2(floor(gl_FragCoord.xy + offset));
    return texelFetch(picture, clamp(pixel, ivec2(0), textureSize(picture, 0) - 1), 0).rgb;
}

void main() {
    vec3 own = at(vec2(0.0));
    vec4 sum = vec4(own, 1.0);
    float noise = dither() + 0.5;  // Each pixel has its own rings, or every band would leave echoes.
    float flatness = 1.0;
    for (int ring = 0; ring < RINGS; ++ring) {
        float angle = 17.0 * noise + 2.4 * float(ring);
        vec2 arm = radius * (float(ring) + noise) / float(RINGS) * vec2(cos(angle), sin(angle));
        vec3 a = at(arm), b = at(-arm), c = at(vec2(arm.y, -arm.x)), d = at(vec2(-arm.y, arm.x));
        vec3 spread = max(max(max(a, b), max(c, d)) - own, own - min(min(a, b), min(c, d)));
        // Detail in a ring rules out the wider ones too.
        flatness *= 1.0 - smoothstep(0.75 * threshold, threshold, max(spread.r, max(spread.g, spread.b)));
        sum += flatness * vec4(a + b + c + d, 4.0);
    }
    colour = vec4(sum.rgb / sum.a, 1.0);
}
