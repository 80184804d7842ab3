// The EETF of Report ITU-R BT.2390.
#include "lib/operator.glsl"
#include "lib/pq.glsl"

uniform float u_target_peak;
uniform float u_target_black;
uniform float stated_peak;  // 0 if the source states none

const float PQ_ZERO = 7.3095590e-7;

struct Constants {
    float peak;
    float span;
    float top;
    float bottom;
};

Constants prepare(Scene scene) {
    float peak = clamp(exposure * (stated_peak > 0.0 ? stated_peak : scene.maximum), u_target_peak, 10000.0);
    float span = pq_encode(peak) - PQ_ZERO;
    return Constants(peak, span, (pq_encode(u_target_peak) - PQ_ZERO) / span,
                     (pq_encode(u_target_black) - PQ_ZERO) / span);
}

// The Hermite spline from the knee to the target's peak. With the knee at 1.5 top - 0.5 it is a cubic ease-out.
float roll_off(float signal, float top) {
    float knee = 1.5 * top - 0.5;
    float left = max(1.0 - signal, 0.0) / max(1.0 - knee, 1e-6);
    return signal < knee ? signal : top - (top - knee) * left * left * left;
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    colour = saturated(colour, level);
    float largest = largest_of(colour);
    float signal = roll_off((pq_encode(min(largest, k.peak)) - PQ_ZERO) / k.span, k.top);
    float lift = (1.0 - signal) * (1.0 - signal);
    float light = pq_decode(PQ_ZERO + (signal + k.bottom * lift * lift) * k.span);
    return colour * (max(light - u_target_black, 0.0) / ((u_target_peak - u_target_black) * max(largest, 1e-20)));
}
