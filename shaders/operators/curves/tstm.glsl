// Implements Ferradans, Provenzi, Bertalmio and Caselles (2009), the first stage.
#include "lib/tstm.glsl"

uniform float u_rho;

struct Constants { vec4 fit; };

Constants prepare(Scene scene) { return Constants(fit_response(scene, u_rho)); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return naka_rushton(colour, level, response(level, k.fit));
}
