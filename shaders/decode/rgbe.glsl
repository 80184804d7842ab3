// Decodes Ward's RGBE, its four bytes read as one little-endian word: (mantissa + 0.5) * 2^(exponent - 136).

uniform usampler2D rgbe;

vec3 stored_at(ivec2 pixel) {
    int word = code_at(rgbe, pixel);
    // The scale is built from its bits. Exponent 0 is black, those up to 9 are below a float's range, and
    // those above 210 far beyond the brightest light.
    float scale = intBitsToFloat(clamp(((word >> 24) & 255) - 9, 0, 201) << 23);
    return (vec3(ivec3(word, word >> 8, word >> 16) & 255) + 0.5) * scale;
}
