// Counts the lit pixels in each column, or each row, from which black bars are found.
#include "lib/pass.glsl"
#include "decode/light.glsl"

uniform ivec2 along;

void main() {
    ivec2 start = target_pixel().x * along.yx;
    int pixels = along.x * picture_size.x + along.y * picture_size.y;
    float count = 0.0;
    for (int i = 0; i < pixels; ++i) {
        count += float(luminance(light_at(start + i * along)) > EPSILON);
    }
    result = vec4(count);
}
