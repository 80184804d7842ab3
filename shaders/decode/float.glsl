// Decodes three planes of half or full floats.

uniform sampler2D plane0;
uniform sampler2D plane1;
uniform sampler2D plane2;

vec3 stored_at(ivec2 pixel) {
    vec3 values = vec3(texel(plane0, pixel).r, texel(plane1, pixel).r, texel(plane2, pixel).r);
    // NaN is told by its bits, because a compiler may assume that isnan() is never true.
    bvec3 not_a_number = greaterThan(floatBitsToInt(values) & 0x7fffffff, ivec3(0x7f800000));
    return clamp(mix(values, vec3(0.0), not_a_number), -MAX_STORED, MAX_STORED);
}
