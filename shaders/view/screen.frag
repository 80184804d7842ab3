#version 330 core
// Encodes the finished window for an HDR surface: 10-bit PQ with the switch PQ, else linear scRGB.
#include "view/codes.glsl"

uniform sampler2D canvas;
uniform mat3 to_screen;  // It takes Rec.709 with reference white at 1.

out vec4 colour;

void main() {
    vec3 light = to_screen * from_codes(texelFetch(canvas, ivec2(gl_FragCoord.xy), 0).rgb);
#if defined(PQ)
    colour = vec4(to_pq(light) + dither() / 1023.0, 1.0);
#else
    colour = vec4(light, 1.0);
#endif
}
