#version 330 core
// One direction of a Lanczos resize with anti-ringing. Twin of player/engines/scaling.py, which explains it.

uniform sampler2D picture;
uniform ivec2 along;   // (1, 0) or (0, 1)
uniform int first_line;  // the source's row or column that the target's first one is made from
uniform float start;   // where the target's first pixel starts, in source pixels
uniform float ratio;   // source pixels for each of the target's
uniform int count;     // of source pixels in this direction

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
    return abs(x) < 0.02 ? 1.0 : LOBES * sin(x) * sin(x / LOBES) / (x * x);  // a GPU's sin() is coarse near 0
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
