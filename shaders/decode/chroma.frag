// Puts both chroma planes in one float texture, so that one filtered read gives a pixel's pair.
#include "lib/pass.glsl"

uniform usampler2D plane1;
uniform usampler2D plane2;

void main() { result = vec4(code_at(plane1, target_pixel()), code_at(plane2, target_pixel()), 0.0, 0.0); }
