// Implements the bilateral grid. Layers lie side by side; each holds (weight, weight * offset) for two
// levels.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;
uniform ivec2 cells;
uniform ivec2 levels;  // It holds this batch's first, and one past its last.
uniform float sigma_range;
uniform vec2 extremes;  // The levels span these.

float level_at(ivec2 pixel) { return clamp(texel(image, pixel).r, extremes.x, extremes.y) / sigma_range; }

#ifdef PASS_GATHER
// Averages along every STRIDE-th row, in steps of STRIDE. Another pass averages down the columns.
void main() {
    int layer = int(gl_FragCoord.x / float(cells.x));
    int cell = target_pixel().x - layer * cells.x;
    int level = levels.x + 2 * layer;
    int first = cell_start(cell, cells.x, image_size.x);
    int end = level < levels.y ? cell_start(cell + 1, cells.x, image_size.x) : first;
    vec4 total = vec4(0.0);
    for (int x = first; x < end; x += STRIDE) {
        vec2 offsets = level_at(ivec2(x, target_pixel().y * STRIDE)) - vec2(level, level + 1);
        vec2 likeness = exp(-0.5 * min(offsets * offsets, 100.0));
        total += vec4(likeness, likeness * offsets).xzyw;
    }
    result = total / max(ceil(float(end - first) / float(STRIDE)), 1.0);
}
#else
uniform sampler2D grid;

// Gives the filtered value and the support at one level, or nothing if the level is in another batch.
vec2 at_level(int level, vec2 position) {
    int index = clamp(level, levels.x, levels.y - 1) - levels.x;
    vec4 both = bilinear(grid, ivec2((index >> 1) * cells.x, 0), cells, position);
    vec2 sums = (index & 1) == 0 ? both.xy : both.zw;
    float filtered = (float(level) + sums.y / max(sums.x, 1e-10)) * sigma_range;
    return level == levels.x + index ? vec2(filtered, sums.x) : vec2(0.0);
}

void main() {
    float value = level_at(target_pixel());
    int below = int(floor(value));
    vec2 position = position_in(cells, target_pixel(), target_size);
    vec2 mixed = mix(at_level(below, position), at_level(below + 1, position), value - float(below));
    result = with_addend(vec4(mixed, 0.0, 0.0));
}
#endif
