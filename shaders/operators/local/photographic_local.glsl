// Implements Reinhard, Stark, Shirley and Ferwerda (2002): dodging and burning.
#include "lib/operator.glsl"
#include "lib/blurs.glsl"

uniform float u_key;
uniform float u_phi;
uniform float u_threshold;

struct Constants {
    float scale;
    float sharpening;
};

Constants prepare(Scene scene) { return Constants(u_key / scene.log_average, exp2(u_phi) * u_key); }

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    mat4 blurs = blurs_at(pixel, picture_size) * (exposure * k.scale);
    float surround = nth(blurs, BLURS - 1);
    // The loop runs from wide to narrow, so that the narrowest uneven surround has the last word.
    for (int i = BLURS - 2; i >= 0; --i) {
        float limit = u_threshold * (k.sharpening / pow(2.56, float(i)) + nth(blurs, i));
        surround = abs(nth(blurs, i) - nth(blurs, i + 1)) > limit ? nth(blurs, i) : surround;
    }
    return by_ratio(colour, level, level * k.scale / (1.0 + surround));
}
