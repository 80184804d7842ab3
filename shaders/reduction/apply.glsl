// Stands in for the operator at full size.
#include "lib/operator.glsl"
#include "reduction/reduction.glsl"

uniform sampler2D lines;  // reduction/fit.frag wrote it, and it interpolates.
uniform ivec2 lines_size;

struct Constants {
    // It holds the scale from a pixel to the texture's coordinates, and where the lines end in it.
    vec4 place;
    float colour_power;
    float black_offset;
};

Constants prepare(Scene scene) {
    vec2 per_texel = 1.0 / vec2(textureSize(lines, 0));
    vec4 place = vec4(vec2(lines_size) / vec2(picture_size), vec2(lines_size) - 0.5) * per_texel.xyxy;
    return Constants(place, colour_power, black_offset);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    vec4 line = textureLod(lines, min((vec2(pixel) + 0.5) * k.place.xy, k.place.zw), 0.0);
    vec3 shown = max(rough_exp2(line.x * reduction_stops(level) + line.yzw) - k.black_offset, 0.0);
    vec3 ratios = reduction_ratios(colour, level, k.colour_power);
    return max((ratios + REDUCTION_GREY) * shown - REDUCTION_GREY * luminance(shown), 0.0);
}
