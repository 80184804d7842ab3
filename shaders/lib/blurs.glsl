// Holds up to 16 blurs of the luminance, in fours. The narrow ones of a four share a texture, and the wide
// ones another.
#include "lib/blur.glsl"

#ifdef BLURS
BLUR(narrow0); BLUR(narrow1); BLUR(narrow2); BLUR(narrow3);
BLUR(wide0); BLUR(wide1); BLUR(wide2); BLUR(wide3);

// Blur i is element [i / 4][i % 4].
mat4 blurs_at(ivec2 pixel, ivec2 size) {
    mat4 blurs = mat4(0.0);
#ifdef NARROW0
    blurs[0] += BLUR_AT(narrow0, NARROW0, pixel, size);
#endif
#ifdef WIDE0
    blurs[0] += BLUR_AT(wide0, WIDE0, pixel, size);
#endif
#ifdef NARROW1
    blurs[1] += BLUR_AT(narrow1, NARROW1, pixel, size);
#endif
#ifdef WIDE1
    blurs[1] += BLUR_AT(wide1, WIDE1, pixel, size);
#endif
#ifdef NARROW2
    blurs[2] += BLUR_AT(narrow2, NARROW2, pixel, size);
#endif
#ifdef WIDE2
    blurs[2] += BLUR_AT(wide2, WIDE2, pixel, size);
#endif
#ifdef NARROW3
    blurs[3] += BLUR_AT(narrow3, NARROW3, pixel, size);
#endif
#ifdef WIDE3
    blurs[3] += BLUR_AT(wide3, WIDE3, pixel, size);
#endif
    return blurs;
}

float nth(mat4 blurs, int i) { return blurs[i / 4][i % 4]; }
#endif
