// Integer video planes: chroma siting, range and matrix, then the transfer function.

uniform usampler2D plane0;
uniform sampler2D chroma;    // from decode/chroma.frag; it interpolates
uniform sampler2D transfer;  // value and slope. PQ's powers would lose three digits in a GPU's pow()

float linearise(float signal) {
    float position = clamp(signal, 0.0, 1.0) * float(TRANSFER_STEPS);
    int below = int(position);
    return dot(texel(transfer, ivec2(below, 0)).rg, vec2(1.0, position - float(below)));
}

vec3 stored_at(ivec2 pixel) {
    // Chroma's weights are eighths at the finest, which a GPU's filter holds exactly.
    vec2 place = vec2(pixel) * decoding.chroma_place.xy + decoding.chroma_place.zw;
    vec3 codes = vec3(code_at(plane0, pixel), textureLod(chroma, place, 0.0).rg);
    vec3 signal = decoding.signal_matrix * codes + decoding.signal_offset;
    vec3 linear = vec3(linearise(signal.r), linearise(signal.g), linearise(signal.b));
#ifdef SIGNAL_HLG
    // The system gamma acts on luminance, so hues are kept.
    linear *= decoding.hlg.x * power(dot(linear, vec3(0.2627, 0.6780, 0.0593)), decoding.hlg.y);
#endif
    return linear;
}
