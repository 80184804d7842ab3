// Implements the first stage of the two-stage tone mapper. It mirrors player/operators/curves/tstm.py.
#include "lib/operator.glsl"

// Gives the shifted logarithm's start, 1 / its span, its bend, and 1 / its value at the top.
vec4 fit_response(Scene scene, float rho) {
    float low = scene.minimum;
    float high = scene.maximum;
    float middle = clamp(pow(scene.mean, rho) * pow(scene.log_average, 1.0 - rho), 1.01 * low, high);
    float odds = (high - middle) / (middle - low);
    float bend = max(odds * odds - 1.0, 0.001);
    return vec4(low, 1.0 / (high - low), bend, 1.0 / log_1p(bend));
}

float response(float level, vec4 fit) {
    float share = (level - fit.x) * fit.y;
    return share >= 1.0 ? 1.0 : min(log_1p(fit.z * max(share, 0.0)) * fit.w, 1.0);
}

// Applies each channel's sigmoid, placed so that a grey of the pixel's luminance gives `grey_response`.
vec3 naka_rushton(vec3 colour, float level, float grey_response) {
    vec3 excited = saturated(colour, level) * grey_response;
    return excited / max(excited + level * max(1.0 - grey_response, 0.0), 1e-20);
}
