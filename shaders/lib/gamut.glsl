// Gamut mapping at constant luminance, from the table of player/colour/gamut_mapping.py.
#include "lib/common.glsl"

uniform sampler3D gamut_table;  // by hue, saturation and 1 / largest channel; it interpolates

vec3 gamut_compressed(vec3 colour) {
    const vec3 KNOTS = vec3(73.0, 41.0, 25.0);
    const vec3 PER_UNIT = vec3(1.0 / 6.0, 0.6, 1.0) * (KNOTS - 1.0) / KNOTS;
    float largest = max(largest_of(colour), 1e-20);
    float spread = max(largest - min(colour.r, min(colour.g, colour.b)), 1e-30);
    vec2 sector = colour.g >= colour.b ? vec2(colour.b - colour.r, 2.0) : vec2(colour.r - colour.g, 4.0);
    if (colour.r >= max(colour.g, colour.b)) {
        sector = vec2(colour.g - colour.b, colour.g >= colour.b ? 0.0 : 6.0);
    }
    float per_largest = 1.0 / largest;
    vec3 place = vec3(sector.x / spread + sector.y, spread * per_largest, per_largest);
    vec3 found = textureLod(gamut_table, min(place * PER_UNIT + 0.5 / KNOTS, 1.0), 0.0).rgb;
    return min(found, 1.0) * min(largest, 1.0);
}
