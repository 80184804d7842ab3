// Packs, unpacks, or changes the size of a packed image along one axis.
#include "lib/pass.glsl"
#include "lib/packed.glsl"

uniform sampler2D image;
uniform ivec2 pixels;  // This is the image's size, unpacked.
uniform ivec2 new_pixels;  // This is the result's.

#if defined(PASS_UNPACK)
void main() { result = vec4(unpacked(image, target_pixel())); }

#elif defined(PASS_PACK)
void main() {
    ivec2 first = target_pixel() * ivec2(4, 1);
    for (int i = 0; i < 4; ++i) {
        result[i] = texel(image, held(first + ivec2(i, 0), pixels)).r;
    }
}

#else
// Reducing has the kernel of filters/reduce.frag; enlarging is linear.
vec4 filtered(ivec2 at) {
    float position = position_in(pixels, at, new_pixels)[AXIS];
    float below = floor(position);
    float share = position - below;
    vec4 weights = REDUCE == 1 ? reducing_weights(share) : vec4(0.0, 1.0 - share, share, 0.0);
    vec4 total = vec4(0.0);
    for (int i = 1 - REDUCE; i < 3 + REDUCE; ++i) {
        at[AXIS] = clamp(int(below) + i - 1, 0, pixels[AXIS] - 1);
        total += weights[i] * (AXIS == 0 ? vec4(unpacked(image, at)) : texel(image, at));
    }
    return total;
}

void main() {
#if AXIS == 0
    ivec2 first = target_pixel() * ivec2(4, 1);
    for (int i = 0; i < 4; ++i) {
        result[i] = filtered(first + ivec2(i, 0)).r;
    }
#else
    result = with_addend(filtered(target_pixel()));
#endif
}
#endif
