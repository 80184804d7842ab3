// Serves passes whose vertex stage has nothing else to do.
#include "lib/common.glsl"

void main() { gl_Position = covering_corner(gl_VertexID); }
