// Packs four pixels of a one-channel row into each texel. A read costs the same for one or four.
#include "lib/sampling.glsl"

float unpacked(sampler2D image, ivec2 at) {
    vec4 four = texel(image, ivec2(at.x >> 2, at.y));
    vec2 pair = (at.x & 2) == 0 ? four.xy : four.zw;
    return (at.x & 1) == 0 ? pair.x : pair.y;
}
