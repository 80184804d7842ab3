// Implements Fairchild and Johnson (2002); Johnson and Fairchild (2003).
#include "lib/levels.glsl"
#include "lib/blur.glsl"

uniform float u_adaptation;
uniform float u_exponent_min;
uniform float u_exponent_max;
BLUR(local_white);
BLUR(surround);
uniform mat3 to_cat02;
uniform mat3 cat02_to_cones;
uniform mat3 from_cones;

// Gives CIECAM02's luminance adaptation factor, over 1.7.
float surround_exponent(float level) {
    float dim = pow(5.0 * level + 1.0, -4.0);
    return (dim * level + 0.1 * (1.0 - dim) * (1.0 - dim) * power(5.0 * level, 1.0 / 3.0)) / 1.7;
}

vec3 unscaled(vec3 colour, float level, ivec2 pixel) {
    vec3 white = BLUR_AT(local_white, LOCAL_WHITE, pixel, picture_size).rgb;
    float around = BLUR_AT(surround, SURROUND, pixel, picture_size).r;
    vec3 gain = 100.0 * u_adaptation / max(white, EPSILON) + (1.0 - u_adaptation);
    vec3 cones = cat02_to_cones * (gain * (to_cat02 * saturated(colour, level)));
    float exponent = min(max(surround_exponent(around), u_exponent_min), u_exponent_max);
    return max(from_cones * (sign(cones) * power(abs(cones), exponent)), 0.0);
}

#include "lib/scaled.glsl"
