// What is cheap depends on whether a GPU or a SOFTWARE rasteriser runs the shader.

// On llvmpipe a nearest sample costs little more than half a texelFetch().
#if SOFTWARE
#define FETCH(image, at) textureLod(image, (vec2(at) + 0.5) * (1.0 / vec2(textureSize(image, 0))), 0.0)
#else
#define FETCH(image, at) texelFetch(image, at, 0)
#endif

vec4 texel(sampler2D image, ivec2 at) { return FETCH(image, at); }

int code_at(usampler2D image, ivec2 at) { return int(FETCH(image, at).r); }

// This declares a struct of uniforms. llvmpipe checks the bounds of each one again for every few pixels,
// while flat inputs are free, so a pass with UNIFORMS_AS_VARYINGS has its vertex stage hand them on.
#if !(SOFTWARE && UNIFORMS_AS_VARYINGS)
#define PER_DRAW(Type, name) uniform Type name
#define HAND_ON(name)
#elif defined(VERTEX_STAGE)
#define PER_DRAW(Type, name) uniform Type name##_given; flat out Type name
#define HAND_ON(name) name = name##_given
#else
#define PER_DRAW(Type, name) flat in Type name
#endif

// These take positive x. llvmpipe's own spend most of their time on cases and digits that a curve never
// needs. It also waits on each step of a chain, so polynomials are split into parts that run side by side.
#if SOFTWARE
// It is within 3e-6.
float quick_log2(float x) {
    int bits = floatBitsToInt(x);
    float m = intBitsToFloat((bits & 0x007fffff) | 0x3f800000) - 1.0;
    float square = m * m;
    float head = float((bits >> 23) - 127) + m * 1.44255313 + square * (m * 0.45826981 - 0.71828173);
    return head + (square * square) * (m * 0.12344922 - 0.2795359 - square * 0.02645661);
}

// For x from -126 to 127, it is within 3e-6 of the result.
float quick_exp2(float x) {
    int whole = int(x + 127.0);
    float f = x - float(whole - 127);
    float square = f * f;
    float tail = 0.24144268 + f * 0.05201149 + square * 0.01353419;
    return intBitsToFloat(whole << 23) * (1.00000259 + f * 0.69300387 + square * tail);
}

// It is within 1e-3, for x from 0 up.
vec3 rough_log2(vec3 x) {
    vec3 straight = vec3(floatBitsToInt(x)) * (1.0 / 8388608.0);
    vec3 f = fract(straight);
    return (straight - 127.0) + (f - f * f) * (0.4229 - 0.1562 * f);
}

// For x up to 127, it is within 2e-4 of the result.
vec3 rough_exp2(vec3 x) {
    vec3 f = fract(x);
    return intBitsToFloat(max(ivec3(((x + 127.0) - (f - f * f) * (0.30441 + 0.0782 * f)) * 8388608.0), 0));
}
#else
#define rough_log2(x) log2(max(x, 1e-37))
#define rough_exp2 exp2
#define quick_log2 log2
#define quick_exp2 exp2
#endif
