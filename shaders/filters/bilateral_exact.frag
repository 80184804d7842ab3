// Adds some rows of the bilateral kernel to the sums so far. The last rows turn the sums into the result.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform sampler2D kernel;
uniform ivec2 kernel_size;
uniform ivec2 rows;
uniform float sigma_range;

void main() {
    ivec2 corner = target_pixel() - kernel_size.x / 2;
    float own = texel(image, target_pixel()).r;
    vec2 sums = with_addend(vec4(0.0)).rg;  // It sums weight * difference, and weight.
    for (int y = rows.x; y < rows.y; ++y) {
        vec2 row_sums = vec2(0.0);
        for (int x = 0; x < kernel_size.x; ++x) {
            float difference = texel(image, mirrored(corner + ivec2(x, y), target_size)).r - own;
            float likeness = exp(-0.5 * difference * difference / (sigma_range * sigma_range));
            row_sums += texel(kernel, ivec2(x, 0)).r * likeness * vec2(difference, 1.0);
        }
        sums += texel(kernel, ivec2(y, 0)).r * row_sums;
    }
    result = vec4(rows.y == kernel_size.x ? own + sums.x / sums.y : sums.x, sums.y, 0.0, 0.0);
}
