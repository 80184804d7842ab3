// Integer video planes: chroma siting, range and matrix, then the transfer function.

uniform usampler2D plane0;
uniform usampler2D plane1;
uniform usampler2D plane2;
uniform ivec2 plane1_size;
uniform vec2 chroma_step;
uniform vec2 chroma_origin;
uniform mat3 signal_matrix;
uniform vec3 signal_offset;
uniform float hlg_peak;

vec2 chroma_sample(int x, int y) {
    return vec2(int(texelFetch(plane1, ivec2(x, y), 0).r), int(texelFetch(plane2, ivec2(x, y), 0).r));
}

vec2 chroma_at(ivec2 pixel) {
    vec2 position = clamp((vec2(pixel) - chroma_origin) / chroma_step, vec2(0.0), vec2(plane1_size - 1));
    ivec2 low = ivec2(position);
    ivec2 high = min(low + 1, plane1_size - 1);
    vec2 share = position - vec2(low);
    return mix(mix(chroma_sample(low.x, low.y), chroma_sample(high.x, low.y), share.x),
               mix(chroma_sample(low.x, high.y), chroma_sample(high.x, high.y), share.x), share.y);
}

vec3 linearise(vec3 e) {
#if defined(SIGNAL_PQ)
    return vec3(pq_decode(e.r), pq_decode(e.g), pq_decode(e.b));
#elif defined(SIGNAL_HLG)
    vec3 scene = mix((exp((e - 0.55991073) / 0.17883277) + 0.28466892) / 12.0, e * e / 3.0,
                     lessThanEqual(e, vec3(0.5)));
    // The system gamma acts on luminance, so hues are kept.
    float level = dot(scene, vec3(0.2627, 0.6780, 0.0593));
    return scene * (hlg_peak * power(level, 0.2 + 0.42 * log_10(hlg_peak / 1000.0)));
#elif defined(SIGNAL_SDR)
    return mix(power((e + 0.055) / 1.055, 2.4), e / 12.92, lessThanEqual(e, vec3(0.04045)));
#else
    return e;
#endif
}

vec3 stored_at(ivec2 pixel) {
    vec3 codes = vec3(int(texelFetch(plane0, pixel, 0).r), chroma_at(pixel));
    return linearise(clamp(signal_matrix * codes + signal_offset, 0.0, 1.0));
}
