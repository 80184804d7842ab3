// Averages runs of texels along one axis.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;
uniform ivec2 along;

void main() {
    ivec2 cell = target_pixel();
    int first = cell_start(component(cell, along), component(target_size, along), component(image_size, along));
    int end = cell_start(component(cell, along) + 1, component(target_size, along), component(image_size, along));
    vec4 total = vec4(0.0);
    for (int i = first; i < end; ++i) {
        total += texel(image, cell * along.yx + i * along);
    }
    result = total / float(end - first);
}
