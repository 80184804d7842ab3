// Restores colour. It mirrors player/colour/ratios.py.
#include "lib/common.glsl"

uniform float u_saturation;

vec3 colour_ratios(vec3 colour, float level, float exponent) {
    return level > 0.0 ? power(colour / level, exponent) : vec3(0.0);
}

// Gives a mapped, linear luminance the colour of the pixel.
vec3 by_ratio(vec3 colour, float level, float mapped) {
#if FULL_SATURATION
    return colour * (mapped / (level + 1e-20));
#else
    return mapped * colour_ratios(colour, level, u_saturation);
#endif
}

// Does the same for a display-coded value.
vec3 by_coded_ratio(vec3 colour, float level, float mapped) {
    return mapped * colour_ratios(colour, level, u_saturation / 2.2);
}

// Gives the input of an operator that maps three channels.
vec3 saturated(vec3 colour, float level) {
#if FULL_SATURATION
    return colour;
#else
    return by_ratio(colour, level, level);
#endif
}
