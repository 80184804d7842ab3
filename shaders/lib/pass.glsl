// Holds what every pass with one target has. Row 0 is the top row throughout.
#include "lib/common.glsl"

uniform ivec2 target_size;

#ifndef VERTEX_STAGE
layout(location = 0) out vec4 result;

ivec2 target_pixel() { return ivec2(gl_FragCoord.xy); }
#endif

#if defined(ADD) && !defined(VERTEX_STAGE)
uniform sampler2D addend;

vec4 with_addend(vec4 value) { return value + texel(addend, target_pixel()); }
#else
vec4 with_addend(vec4 value) { return value; }
#endif
