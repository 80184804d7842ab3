// Smooths over time. Each row of the history is a frame: its weight, then its measured statistics. The
// scene's are stored as logarithms; the operator's own follow and are averaged as they are.
#include "lib/pass.glsl"

uniform sampler2D history;
uniform ivec2 history_size;

void main() {
    int statistic = target_pixel().x;
    float average = 0.0;
    for (int age = 0; age < history_size.y; ++age) {
        average += texelFetch(history, ivec2(0, age), 0).r * texelFetch(history, ivec2(statistic + 1, age), 0).r;
    }
    result = vec4(statistic < SCENE_VALUES ? exp(average) : average);
}
