// Converts between signal and cd/m2 by SMPTE ST 2084.
#include "lib/common.glsl"

const float PQ_M1 = 0.1593017578125;
const float PQ_M2 = 78.84375;
const float PQ_C1 = 0.8359375;
const float PQ_C2 = 18.8515625;
const float PQ_C3 = 18.6875;

float pq_encode(float light) {
    float y = power(light / 10000.0, PQ_M1);
    return pow((PQ_C1 + PQ_C2 * y) / (1.0 + PQ_C3 * y), PQ_M2);
}

float pq_decode(float signal) {
    float p = power(signal, 1.0 / PQ_M2);
    return p <= PQ_C1 ? 0.0 : 10000.0 * power((p - PQ_C1) / (PQ_C2 - PQ_C3 * p), 1.0 / PQ_M1);
}
