// Implements thresholds and acuity of the eye. It mirrors player/operators/models/vision.py.
#include "lib/common.glsl"

float rod_luminance(vec3 colour) { return dot(colour, vec3(0.062, 0.608, 0.330)); }

float cone_threshold(float adaptation) {
    float decades = log_10(adaptation);
    float curved = power(0.249 * decades + 0.65, 2.7) - 0.72;
    return pow(10.0, decades <= -2.6 ? -0.72 : decades < 1.9 ? curved : decades - 1.255);
}

float rod_threshold(float adaptation) {
    float decades = log_10(adaptation);
    float curved = power(0.405 * decades + 1.6, 2.18) - 2.86;
    return pow(10.0, decades <= -3.94 ? -2.86 : decades < -1.44 ? curved : decades - 0.395);
}

// Gives cycles per degree.
float acuity(float adaptation) { return 17.25 * atan(1.4 * log_10(max(adaptation, 1e-4)) + 0.35) + 25.72; }
