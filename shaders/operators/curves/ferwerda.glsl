// Implements Ferwerda, Pattanaik, Shirley and Greenberg (1996): rods and cones.
#include "lib/operator.glsl"
#include "lib/vision.glsl"

#ifdef PASS_BLUR
uniform sampler2D image;
uniform sampler2D kernel;
uniform int radius;
uniform ivec2 along;

void main() {
    vec4 total = vec4(0.0);
    for (int i = -radius; i <= radius; ++i) {
        total += texel(kernel, ivec2(i + radius, 0)).r * texel(image, held(target_pixel() + i * along, target_size));
    }
    result = total;
}
#else
uniform float u_display_max;
uniform float u_tint;
uniform sampler2D blurred;

struct Constants {
    float cone_gain;
    vec3 rod_gain;
};

Constants prepare(Scene scene) {
#ifdef ANCHOR_HALF_MAX
    float world = scene.maximum / 2.0;
#else
    float world = scene.log_average;
#endif
    float display_step = cone_threshold(u_display_max / 2.0) / u_display_max;
    float rod_share = clamp((0.8 - log_10(world)) / 3.3, 0.0, 1.0);
    vec3 tint = 1.0 + u_tint * vec3(0.05, -0.03, 0.27);
    return Constants(display_step / cone_threshold(world), tint * rod_share * display_step / rod_threshold(world));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
#if ACUITY
    colour = texel(blurred, pixel).rgb * exposure;
    level = luminance(colour);
#endif
    colour = saturated(colour, level);
    return k.cone_gain * colour + k.rod_gain * rod_luminance(colour);
}
#endif
