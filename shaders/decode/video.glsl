// Decodes integer video planes: chroma siting, range and matrix, then the transfer function.

#ifdef FILTERED_PLANES
// This is the quick way to resize: the texture units scale the planes, and only what is shown becomes light.
uniform sampler2D plane0;
uniform sampler2D plane1;
uniform sampler2D plane2;

float luma_at(vec2 pixel) {
    vec2 at = pixel * decoding.luma_place.xy + decoding.luma_place.zw;
    return textureLod(plane0, vec2(min(at.x, decoding.last_columns.x), at.y), 0.0).r;
}

#if SOFTWARE || !REDUCES
// Gives the mean along the pixel's diagonal.
float filtered_luma(vec2 pixel) {
    float sum = 0.0;
    for (int i = 0; i < LUMA_TAPS; ++i) {
        sum += luma_at(pixel + (float(i) + 0.5) / float(LUMA_TAPS) - 0.5);
    }
    return sum / float(LUMA_TAPS);
}
#else
// Applies keys' cubic with a = -1, which makes up for the blur of bilinear taps. The clamp limits halos at
// edges.
float filtered_luma(vec2 pixel) {
    const int PER_PIXEL = LUMA_TAPS < 2 ? 2 : LUMA_TAPS;
    float sum = 0.0, total = 0.0, low = 1.0, high = 0.0;
    for (int y = 0; y < 3 * PER_PIXEL; ++y) {
        for (int x = 0; x < 3 * PER_PIXEL; ++x) {
            vec2 offset = (vec2(x, y) + 0.5) / float(PER_PIXEL) - 1.5;
            vec2 d = abs(offset);
            vec2 weights = mix((d - 2.0) * d * d + 1.0, ((5.0 - d) * d - 8.0) * d + 4.0, step(1.0, d));
            float luma = luma_at(pixel + offset);
            sum += weights.x * weights.y * luma;
            total += weights.x * weights.y;
            if (max(d.x, d.y) < 0.5) {
                low = min(low, luma);
                high = max(high, luma);
            }
        }
    }
    float slack = 0.5 * (high - low);
    return clamp(sum / total, low - slack, high + slack);
}
#endif

vec3 plane_codes(ivec2 pixel) {
    vec2 place = vec2(pixel) * decoding.chroma_place.xy + decoding.chroma_place.zw;
    place.x = min(place.x, decoding.last_columns.y);
    return vec3(filtered_luma(vec2(pixel)), textureLod(plane1, place, 0.0).r, textureLod(plane2, place, 0.0).r);
}
#elif defined(FULL_CHROMA)
uniform usampler2D plane0;
uniform usampler2D plane1;
uniform usampler2D plane2;

vec3 plane_codes(ivec2 pixel) { return vec3(code_at(plane0, pixel), code_at(plane1, pixel), code_at(plane2, pixel)); }
#else
uniform usampler2D plane0;
uniform sampler2D chroma;  // decode/chroma.frag wrote it, and it interpolates.

vec3 plane_codes(ivec2 pixel) {
    // Chroma's weights are eighths at the finest, which a GPU's filter holds exactly.
    vec2 place = vec2(pixel) * decoding.chroma_place.xy + decoding.chroma_place.zw;
    return vec3(code_at(plane0, pixel), textureLod(chroma, place, 0.0).rg);
}
#endif

vec3 signal_power(vec3 x, float exponent) {
    x = max(x, 1e-12);
    vec3 stops = exponent * vec3(quick_log2(x.r), quick_log2(x.g), quick_log2(x.b));
    return vec3(quick_exp2(stops.r), quick_exp2(stops.g), quick_exp2(stops.b));
}

vec3 signal_to_linear(vec3 signal) {
#if defined(SIGNAL_PQ)
    // These are PQ_ROOT_TERMS of player/colour/transfer.py. PQ's own powers would lose three digits in pow().
    vec3 t = sqrt(signal) - 0.5;
    vec3 t2 = t * t;
    vec3 tail = 4.2024879 + 3.3271166 * t + 2.3788845 * t2;
    vec3 root = 1.5067676 + 6.3482422 * t + t2 * (8.6415674 + 5.5120592 * t + t2 * tail);
    root /= 1.0 + 0.69458264 * t - 2.2155828 * t2;
    root *= root;
    return mix(root * root, vec3(0.0), lessThan(signal, vec3(1e-6)));
#elif defined(SIGNAL_HLG)
    vec3 stops = (signal - 0.55991073) / (0.17883277 * LN_2);
    vec3 upper = (vec3(quick_exp2(stops.r), quick_exp2(stops.g), quick_exp2(stops.b)) + 0.28466892) / 12.0;
    return mix(upper, signal * signal / 3.0, lessThanEqual(signal, vec3(0.5)));
#elif READS_BT1886
    return signal_power(signal, 2.4) * sign(signal);
#elif defined(SIGNAL_SDR)
    return mix(signal_power((signal + 0.055) / 1.055, 2.4), signal / 12.92, lessThanEqual(signal, vec3(0.04045)));
#else
    return signal;
#endif
}

vec3 stored_at(ivec2 pixel) {
    vec3 signal = decoding.signal_matrix * plane_codes(pixel) + decoding.signal_offset;
    vec3 linear = signal_to_linear(intBitsToFloat(clamp(floatBitsToInt(signal), 0, floatBitsToInt(1.0))));
#ifdef SIGNAL_HLG
    // The system gamma acts on luminance, so hues are kept.
    float level = max(dot(linear, decoding.hlg_weights), 1e-30);
    linear *= decoding.hlg.x * quick_exp2(decoding.hlg.y * quick_log2(level));
#endif
    return linear;
}
