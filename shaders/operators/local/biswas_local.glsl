// Implements Biswas and Pattanaik (2005).
#include "lib/biswas.glsl"

uniform sampler2D levels;
uniform int spacing;

const int TAPS = WINDOW * WINDOW;

float median_around(ivec2 pixel) {
    float taps[TAPS];
    for (int i = 0; i < TAPS; ++i) {
        ivec2 offset = ivec2(i % WINDOW, i / WINDOW) - WINDOW / 2;
        taps[i] = texel(levels, mirrored(pixel + offset * spacing, picture_size)).r;
    }
    // Sorts by selection with min and max, without branches, as far as the middle.
    for (int i = 0; i <= TAPS / 2; ++i) {
        for (int j = 1; j < TAPS; ++j) {
            if (j > i) {
                float least = min(taps[i], taps[j]);
                taps[j] = max(taps[i], taps[j]);
                taps[i] = least;
            }
        }
    }
    return taps[TAPS / 2];
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    float median = median_around(pixel) * exposure;
    float detail = median * log(1e-5 + median / max(level, EPSILON));
    return by_coded_ratio(colour, level, min(level / max(level + detail + k.midpoint, 1e-20), 1.0));
}
