// The steps around the operator. Twin of player/operators/stages.py.

struct Display {
    float input_gain;
    float output_gain;
    vec3 toe;         // the exponent beyond it, where it ends, and its slope
    vec2 shoulder;    // scale and offset of the power
    vec4 even_terms;  // the same curve as a polynomial in the fourth root
    vec3 odd_terms;
};

PER_DRAW(Display, display);

// Mixes in grey of the same luminance until the largest channel fits.
vec3 keep_hue(vec3 colour) {
    float grey = min(luminance(colour), 1.0);
    float largest = largest_of(colour);
    return largest > 1.0 ? grey + (colour - grey) * ((1.0 - grey) / max(largest - grey, 1e-6)) : colour;
}

vec3 beyond_toe(vec3 v) {
#if SOFTWARE && DEPTH <= 16
    vec3 root = sqrt(v);
    vec4 even = display.even_terms;
    vec3 odd = display.odd_terms;
    return even.x + root * even.y + v * (even.z + root * even.w) + sqrt(root) * (odd.x + root * odd.y + v * odd.z);
#else
    return display.shoulder.x * power(v, display.toe.x) + display.shoulder.y;
#endif
}

vec3 encode(vec3 v) {
#if defined(ENCODE_WITH_TOE)
    return mix(beyond_toe(v), display.toe.z * v, lessThanEqual(v, display.toe.yyy));
#elif defined(ENCODE_POWER)
    return power(v, display.toe.x);
#else
    return v;
#endif
}
