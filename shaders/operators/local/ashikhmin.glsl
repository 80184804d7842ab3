// Implements Ashikhmin (2002).
#include "lib/levels.glsl"
#include "lib/blurs.glsl"

#ifdef PASS_SAMPLES
float sampled(vec3 colour, float level, ivec2 pixel) { return level; }
#else
uniform float u_threshold;

// Gives the number of just-noticeable steps up from black.
float capacity(float x) {
    if (x < 0.0034) return x / 0.0014;
    if (x < 1.0) return 2.4483 + log(x / 0.0034) / 0.4027;
    if (x < 7.2444) return 16.5630 + (x - 1.0) / 0.4027;
    return 32.0693 + log(x / 7.2444) / 0.0556;
}

// The blurs are those of scales 1 to SCALES, then of the even scales beyond.
float at_scale(mat4 blurs, int scale) { return nth(blurs, scale <= SCALES ? scale - 1 : (scale + SCALES - 1) / 2); }

float local_adaptation(float level, mat4 blurs) {
    // It holds two blurs, and a fraction between them.
    vec4 crossing = vec4(at_scale(blurs, SCALES), 0.0, 0.0, 1.0);
    bool searching = true;
    float narrower = level;
    float before = 0.0;
    for (int scale = 1; scale <= SCALES; ++scale) {
        float blurred = at_scale(blurs, scale);
        float contrast = abs(blurred - at_scale(blurs, 2 * scale)) / max(blurred, EPSILON);
        if (searching && contrast > u_threshold) {
            crossing = vec4(narrower, blurred, u_threshold - before, contrast - before);
            searching = false;
        }
        narrower = blurred;
        before = contrast;
    }
    return mix(crossing.x, crossing.y, crossing.z / crossing.w);
}

struct Constants {
    float low;
    float per_span;
};

Constants prepare(Scene scene) {
    float low = capacity(exp(own_statistic(0)));
    float span = capacity(exp(own_statistic(1))) - low;
    return Constants(low - max(1.0 - span, 0.0) / 2.0, 1.0 / max(span, 1.0));
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float adaptation = max(local_adaptation(level, blurs_at(pixel, picture_size) * exposure), EPSILON);
    float mapped = max(capacity(adaptation) - k.low, 0.0) * k.per_span * level / adaptation;
#if CODED
    return by_coded_ratio(colour, level, mapped);
#else
    return by_ratio(colour, level, mapped);
#endif
}
#endif
