// light_at(): a pixel of the picture as linear Rec.709 in cd/m2. Twin of player/light.py.
#include "lib/common.glsl"
#include "lib/pq.glsl"

const float MAX_LIGHT = 1e10;
const float MAX_STORED = 1e25;  // keeps infinities out of the colour matrix

uniform ivec2 picture_origin;  // of the picture between its black bars
uniform ivec2 picture_size;

#if defined(LAYOUT_RGBE)
#include "decode/rgbe.glsl"
#elif defined(LAYOUT_FLOAT)
#include "decode/float.glsl"
#elif defined(LAYOUT_VIDEO)
#include "decode/video.glsl"
#endif

#ifdef LAYOUT_LIGHT
uniform sampler2D decoded;

vec3 light_at(ivec2 pixel) { return texelFetch(decoded, picture_origin + pixel, 0).rgb; }
#else
uniform mat3 to_light;

vec3 light_at(ivec2 pixel) { return clamp(to_light * stored_at(picture_origin + pixel), 0.0, MAX_LIGHT); }
#endif
