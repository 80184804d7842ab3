// Implements Pattanaik, Ferwerda, Fairchild and Greenberg (1998).
#include "lib/operator.glsl"
#include "lib/blur.glsl"

uniform float u_adaptation;
uniform float u_detail;
uniform float u_display_mean;
uniform mat3 to_cones;
uniform mat3 from_cones;
BLUR(blur1); BLUR(blur2); BLUR(blur3); BLUR(blur4); BLUR(blur5); BLUR(blur6);

// Gives one gain over another; the gain at x is 1 / (0.555 (x + 1)^0.85).
vec3 gain_ratio(vec3 above, vec3 below) { return power((below + 1.0) / (above + 1.0), 0.85); }

struct Constants { vec3 mean; };

Constants prepare(Scene scene) { return Constants(to_cones * scene.mean_rgb); }

vec3 with_band(vec3 shown, int band, vec3 narrow, vec3 wide) {
    vec3 detail = (narrow - wide) * gain_ratio(wide, shown);
    return max(shown + (1.0 + u_detail * float(5 - band) / 5.0) * detail, 0.0);
}

#define CONES(name, plan) (BLUR_AT(name, plan, pixel, picture_size).rgb * exposure)

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    vec3 blurs[7] = vec3[7](to_cones * saturated(colour, level), CONES(blur1, BLUR1), CONES(blur2, BLUR2),
                            CONES(blur3, BLUR3), CONES(blur4, BLUR4), CONES(blur5, BLUR5), CONES(blur6, BLUR6));
    vec3 adaptation = (1.0 - u_adaptation) * k.mean + u_adaptation * blurs[6];
    vec3 shown = blurs[6] * gain_ratio(adaptation, vec3(u_display_mean));
    shown = with_band(shown, 5, blurs[5], blurs[6]);
    shown = with_band(shown, 4, blurs[4], blurs[5]);
    shown = with_band(shown, 3, blurs[3], blurs[4]);
    shown = with_band(shown, 2, blurs[2], blurs[3]);
    shown = with_band(shown, 1, blurs[1], blurs[2]);
    shown = with_band(shown, 0, blurs[0], blurs[1]);
    return from_cones * shown / (2.0 * u_display_mean);
}
