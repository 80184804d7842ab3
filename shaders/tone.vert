// Follows an operator's shader. It gives the covering triangle, and the operator's constants for this frame.
#include "lib/display.glsl"

flat out Constants constants;

void main() {
    constants = prepare(adapted_scene());
    HAND_ON(decoding);
    HAND_ON(display);
    gl_Position = covering_corner(gl_VertexID);
}
