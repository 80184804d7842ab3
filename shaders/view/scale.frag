#version 330 core
// Resizes in one direction with Lanczos and anti-ringing. player/engines/scaling.py explains how.

uniform sampler2D picture;
uniform ivec2 along;  // It is (1, 0) or (0, 1).
uniform int first_line;  // The target's first row or column is made from this one of the source.
uniform float start;  // The target's first pixel starts here, in source pixels.
uniform float ratio;  // Each of the target's pixels spans so many of the source's.
uniform int count;  // The source has so many pixels in this direction.

out vec4 colour;

const float PI = 3.14159265;
const float LOBES = 3.0;
const float OVERSHOOT = 0.25;

vec3 at(float index) {
    ivec2 line = (ivec2(gl_FragCoord.xy) + first_line) * along.yx;
    return texelFetch(picture, line + clamp(int(index), 0, count - 1) * along, 0).rgb;
}

float lanczos(float x) {
    x = PI * x;
    // A GPU's sin() is coarse near 0.
    return abs(x) < 0.02 ? 1.0 : LOBES * sin(x) * sin(x / LOBES) / (x * x);
}

void main() {
    float stretch = max(ratio, 1.0);
    float centre = start + dot(gl_FragCoord.xy, vec2(along)) * ratio - 0.5;
    float first = floor(centre - (stretch - 1.0) / 2.0);
    float last = floor(centre + (stretch - 1.0) / 2.0) + 1.0;
    float gap = roundEven(stretch);
    vec4 sum = vec4(0.0);
    vec3 low = vec3(1.0), high = vec3(0.0), outer_low = vec3(1.0), outer_high = vec3(0.0);
    for (float index = floor(centre - LOBES * stretch) + 1.0; index < centre + LOBES * stretch; ++index) {
        vec3 value = at(index);
        sum += lanczos((index - centre) / stretch) * vec4(value, 1.0);
        if (index >= first && index <= last) {
            low = min(low, value);
            high = max(high, value);
        } else if (index == first - gap || index == last + gap) {
            outer_low = min(outer_low, value);
            outer_high = max(outer_high, value);
        }
    }
    low -= OVERSHOOT * max(outer_low - low, 0.0);
    high += OVERSHOOT * max(high - outer_high, 0.0);
    colour = vec4(clamp(sum.rgb / sum.a, low, high), 1.0);
}
