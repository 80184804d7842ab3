// Implements Reinhard and Devlin (2005): a photoreceptor's sigmoid on each channel.
#include "lib/operator.glsl"

uniform float u_brightness;
uniform float u_light_adapt;
uniform float u_colour_adapt;
uniform float u_contrast;

vec3 response(vec3 signal, vec3 local, vec3 overall, float exponent) {
    vec3 adaptation = u_light_adapt * local + (1.0 - u_light_adapt) * overall;
    vec3 midpoint = REFERENCE_WHITE * power(adaptation * (exp(-u_brightness) / REFERENCE_WHITE), exponent);
    return signal / (signal + midpoint);
}

struct Constants {
    vec3 overall;
    float exponent;
    float per_white;
};

Constants prepare(Scene scene) {
#ifdef CONTRAST_AUTO
    float key = log(scene.maximum / scene.log_average) / log(scene.maximum / scene.minimum);
    float exponent = 0.3 + 0.7 * pow(key, 1.4);
#else
    float exponent = u_contrast;
#endif
    float white = response(vec3(scene.maximum), vec3(scene.maximum), vec3(scene.mean), exponent).r;
    return Constants(mix(vec3(scene.mean), scene.mean_rgb, u_colour_adapt), exponent, 1.0 / white);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    colour = saturated(colour, level);
    vec3 local = u_colour_adapt * colour + (1.0 - u_colour_adapt) * level;
    return response(colour, local, k.overall, k.exponent) * k.per_white;
}
