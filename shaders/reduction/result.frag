// Follows an operator's shader on the reduced copy, and gives the logarithms of its result and its luminance.
#include "reduction/reduction.glsl"

flat in Constants constants;

uniform vec2 reduction_gains;  // They multiply the operator's input and its result.

void main() {
    vec3 light = light_at(target_pixel());
    vec3 colour = light * reduction_gains.x;
    float level = luminance(light);
    vec3 mapped = tone_map(colour, luminance(colour), target_pixel(), constants) * reduction_gains.y;
    vec3 per_ratio = 1.0 / (reduction_ratios(light + 1e-12, level + 1e-12, colour_power) + REDUCTION_GREY);
    mapped = (level > 0.0 ? clamp(mapped, 0.0, 4.0) : vec3(0.0)) * per_ratio;
    float grey = luminance(mapped) / (1.0 - REDUCTION_GREY * luminance(per_ratio));
    result.rgb = rough_log2(mapped + REDUCTION_GREY * grey * per_ratio + black_offset);
    result.a = reduction_stops(level);
}
