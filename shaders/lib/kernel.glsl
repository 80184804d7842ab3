// Holds half of a symmetric kernel for each of four channels.
#include "lib/common.glsl"

struct Kernel { vec4 weights[RADIUS + 1]; };

PER_DRAW(Kernel, kernel);
