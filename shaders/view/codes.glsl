// Holds the curves of the window's last passes.

// Encodes sRGB, mirrored below 0 and carried on above 1.
vec3 to_codes(vec3 light) {
    vec3 size = abs(light);
    vec3 upper = 1.055 * pow(max(size, 1e-6), vec3(1.0 / 2.4)) - 0.055;
    return sign(light) * mix(upper, 12.92 * size, lessThanEqual(size, vec3(0.0031308)));
}

vec3 from_codes(vec3 codes) {
    vec3 size = abs(codes);
    vec3 upper = pow((size + 0.055) / 1.055, vec3(2.4));
    return sign(codes) * mix(upper, size / 12.92, lessThanEqual(size, vec3(0.04045)));
}

// Encodes SMPTE ST 2084, with 10,000 cd/m2 at 1.
vec3 to_pq(vec3 light) {
    vec3 y = pow(clamp(light, 1e-12, 1.0), vec3(0.1593017578125));
    return pow((0.8359375 + 18.8515625 * y) / (1.0 + 18.6875 * y), vec3(78.84375));
}

vec3 from_pq(vec3 signal) {
    vec3 root = pow(clamp(signal, 1e-7, 1.0), vec3(1.0 / 78.84375));
    return pow(max(root - 0.8359375, 1e-10) / (18.8515625 - 18.6875 * root), vec3(1.0 / 0.1593017578125));
}

// Gives interleaved gradient noise (Jimenez 2014). It stays under half a code, so exact codes are kept.
float dither() {
    float noise = fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715))));
    return (noise - 0.5) * 0.96;
}
