// Coloured light that is brighter than the display. Twin of player/operators/models/bright_colours.py,
// which gives the reasons for the numbers.
#include "lib/common.glsl"

// Gives a weight from 0 to 1, and the hue from red at 0 to yellow at 1.
vec2 warmth_of(vec3 colour) {
    const float LEAST_HUE = 0.07;
    float span = max(colour.r - colour.b, 1e-9);
    float hue = clamp((colour.g - colour.b) / span, 0.0, 1.0);
    float saturation = span / max(colour.r, span);
    float weight = saturation * saturation * hue;
    return vec2(weight * weight / (hue * hue + LEAST_HUE * LEAST_HUE), hue);
}

float largest_once_turned(vec3 colour) {
    const float RED_SPARED = 0.4;
    return largest_of(vec3(colour.r * (1.0 - RED_SPARED * warmth_of(colour).x), colour.gb));
}

vec3 turned(vec3 colour, float red_over_white, float amount) {
    const float TURN = 0.57, HALF_TURN = 1.5;
    vec2 warmth = warmth_of(colour);
    float over = max(red_over_white - 1.0, 0.0);
    float strength = amount * TURN * warmth.x * over / (over + HALF_TURN);
    vec3 added = vec3(0.0, max(colour.r - colour.b, 0.0) * strength * (1.0 - warmth.y) * (1.0 - warmth.y), 0.0);
    float gained = luminance(added);
    return (colour + added) * (1.0 - 0.5 * gained / (max(luminance(colour), 1e-9) + gained));
}

float dimming(float largest) {
    const float DIMMING = 0.4;
    return 1.0 - DIMMING + DIMMING / max(largest, 1.0);
}
