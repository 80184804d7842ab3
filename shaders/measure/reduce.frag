// Folds each block of the level before into one texel. The channels are those of measure/tiles.frag.
#include "lib/common.glsl"

uniform sampler2D ranges;
uniform sampler2D sums;
uniform ivec2 ranges_size;

layout(location = 0) out vec4 block_ranges;
layout(location = 1) out vec4 block_sums;

#ifdef FIXATION
uniform sampler2D weighted;
layout(location = 2) out vec4 block_weighted;
#endif

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * BLOCK;
    ivec2 end = min(corner + BLOCK, ranges_size);
    vec4 range = vec4(0.0, 0.0, 1e30, 0.0);
    vec4 total = vec4(0.0);
    vec4 centred = vec4(0.0);
    for (int y = corner.y; y < end.y; ++y) {
        for (int x = corner.x; x < end.x; ++x) {
            vec4 part = texel(ranges, ivec2(x, y));
            range = vec4(range.xy + part.xy, min(range.z, part.z), max(range.w, part.w));
            total += texel(sums, ivec2(x, y));
#ifdef FIXATION
            centred += texel(weighted, ivec2(x, y));
#endif
        }
    }
    block_ranges = range;
    block_sums = total;
#ifdef FIXATION
    block_weighted = centred;
#endif
}
