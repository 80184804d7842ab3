// Sums the counted pixels of each 3x3 tile, as the first level of the reduction.
#include "decode/light.glsl"

layout(location = 0) out vec4 ranges;  // It holds the sum of L, the count, the least L and the greatest L.
layout(location = 1) out vec4 sums;  // It sums R, G, B and ln L.

#ifdef FIXATION
layout(location = 2) out vec4 weighted;  // It sums weight * ln L, and the weights.
uniform vec3 fixation;  // It holds x, y and the standard deviation.
#endif

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * 3;
    float log_sum = 0.0;
    float count = 0.0;
    float least = 2.0 * MAX_LIGHT;
    float greatest = 0.0;
    vec3 total = vec3(0.0);
    vec2 centred = vec2(0.0);
    for (int y = 0; y < 3; ++y) {
        float product = 1.0;  // Three luminances fit a float, so a row needs one logarithm.
        for (int x = 0; x < 3; ++x) {
            ivec2 pixel = corner + ivec2(x, y);
            vec3 colour = light_at(min(pixel, picture_size - 1));
            float level = luminance(colour);
            bool counted = level > EPSILON && all(lessThan(pixel, picture_size));
            product *= counted ? level + EPSILON : 1.0;
            count += float(counted);
            least = counted && level < least ? level : least;
            greatest = counted && level > greatest ? level : greatest;
            total += colour * float(counted);
#ifdef FIXATION
            vec2 offset = (vec2(pixel) + 0.5 - fixation.xy) / fixation.z;
            centred += float(counted) * exp(-0.5 * dot(offset, offset)) * vec2(log(level + EPSILON), 1.0);
#endif
        }
        log_sum += log(product);
    }
    ranges = vec4(luminance(total), count, least, greatest);
    sums = vec4(total, log_sum);
#ifdef FIXATION
    weighted = vec4(centred, 0.0, 0.0);
#endif
}
