// Implements Pattanaik, Ferwerda, Fairchild and Greenberg (1998).
#include "lib/operator.glsl"

uniform float u_adaptation;
uniform float u_detail;
uniform float u_display_mean;
uniform mat3 to_cones;
uniform mat3 from_cones;
uniform sampler2D blur1;
uniform sampler2D blur2;
uniform sampler2D blur3;
uniform sampler2D blur4;
uniform sampler2D blur5;
uniform sampler2D blur6;

// Gives one gain over another; the gain at x is 1 / (0.555 (x + 1)^0.85).
vec3 gain_ratio(vec3 above, vec3 below) { return power((below + 1.0) / (above + 1.0), 0.85); }

struct Constants { vec3 mean; };

Constants prepare(Scene scene) { return Constants(to_cones * scene.mean_rgb); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    vec3 blurs[7] = vec3[7](to_cones * saturated(colour, level), texel(blur1, pixel).rgb * exposure,
                            texel(blur2, pixel).rgb * exposure, texel(blur3, pixel).rgb * exposure,
                            texel(blur4, pixel).rgb * exposure, texel(blur5, pixel).rgb * exposure,
                            texel(blur6, pixel).rgb * exposure);
    vec3 adaptation = (1.0 - u_adaptation) * k.mean + u_adaptation * blurs[6];
    vec3 shown = blurs[6] * gain_ratio(adaptation, vec3(u_display_mean));
    for (int band = 5; band >= 0; --band) {
        vec3 detail = (blurs[band] - blurs[band + 1]) * gain_ratio(blurs[band + 1], shown);
        shown = max(shown + (1.0 + u_detail * float(5 - band) / 5.0) * detail, 0.0);
    }
    return from_cones * shown / (2.0 * u_display_mean);
}
