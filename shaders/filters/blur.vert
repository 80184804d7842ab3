// Gives the covering triangle, and the weights for filters/blur.frag.
#include "lib/kernel.glsl"

void main() {
    HAND_ON(kernel);
    gl_Position = covering_corner(gl_VertexID);
}
