// light_at() gives a pixel as linear Rec.709 in cd/m2. It mirrors player/colour/linear_light.py.
#include "lib/common.glsl"

const float MAX_LIGHT = 1e10;
const float MAX_STORED = 1e25;  // This keeps infinities out of the colour matrix.

#if PICTURE_INSET
uniform ivec2 picture_origin;  // The picture between its black bars starts here.
#else
const ivec2 picture_origin = ivec2(0);
#endif
uniform ivec2 picture_size;

struct Decoding {
    mat3 to_light;
#ifdef LAYOUT_VIDEO
    mat3 signal_matrix;
    vec3 signal_offset;
    vec4 chroma_place;  // It scales and offsets a pixel to the chroma texture's coordinates.
    vec2 hlg;  // It holds the peak, and the system gamma less 1.
    vec3 hlg_weights;  // They weigh the linear channels in luminance. ICtCp's LMS has a negative one.
#endif
#ifdef FILTERED_PLANES
    vec4 luma_place;
    vec2 last_columns;  // These are luma's and chroma's, in the textures' coordinates.
#endif
};

PER_DRAW(Decoding, decoding);

#if defined(LAYOUT_RGBE)
#include "decode/rgbe.glsl"
#elif defined(LAYOUT_FLOAT)
#include "decode/float.glsl"
#elif defined(LAYOUT_VIDEO)
#include "decode/video.glsl"
#endif

// With KEEPS_WIDE, colours beyond Rec.709 keep their negative channels. Only the last stage sees those.
#ifdef LAYOUT_LIGHT
uniform sampler2D decoded;

vec3 wide_light_at(ivec2 pixel) { return texel(decoded, picture_origin + pixel).rgb; }
#else
vec3 wide_light_at(ivec2 pixel) {
    vec3 stored = stored_at(picture_origin + pixel);
    vec3 light = SAME_PRIMARIES == 1 ? decoding.to_light[0][0] * stored : decoding.to_light * stored;
#if KEEPS_WIDE && defined(LAYOUT_VIDEO)
    return light;  // No signal comes near the limit.
#elif KEEPS_WIDE
    return clamp(light, -MAX_LIGHT, MAX_LIGHT);
#else
    // Floats order as their bits do, and integers clamp without the tests for NaN.
    return intBitsToFloat(clamp(floatBitsToInt(light), 0, floatBitsToInt(MAX_LIGHT)));
#endif
}
#endif

vec3 within_rec709(vec3 light) {
#if KEEPS_WIDE
    return intBitsToFloat(max(floatBitsToInt(light), 0));
#else
    return light;
#endif
}

vec3 light_at(ivec2 pixel) { return within_rec709(wide_light_at(pixel)); }
