// Gives the covering triangle, for a pass that decodes.
#include "decode/light.glsl"

void main() {
    HAND_ON(decoding);
    gl_Position = covering_corner(gl_VertexID);
}
