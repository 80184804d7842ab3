// Holds up to 16 blurs of the luminance, four to a texture.
#include "lib/sampling.glsl"

#ifdef BLURS
uniform sampler2D blurs0;
uniform sampler2D blurs1;
uniform sampler2D blurs2;
uniform sampler2D blurs3;

// Blur i is element [i / 4][i % 4].
mat4 blurs_at(ivec2 pixel) {
    mat4 blurs = mat4(0.0);
    blurs[0] = texel(blurs0, pixel);
#if BLURS > 4
    blurs[1] = texel(blurs1, pixel);
#endif
#if BLURS > 8
    blurs[2] = texel(blurs2, pixel);
#endif
#if BLURS > 12
    blurs[3] = texel(blurs3, pixel);
#endif
    return blurs;
}

float nth(mat4 blurs, int i) { return blurs[i / 4][i % 4]; }
#endif
