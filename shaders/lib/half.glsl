// Keeps light in half floats as half its square root, which spans 1e-8 to 1e10 cd/m2 to within 0.1 %.
// That is too coarse for an operator that compares blurs with a threshold, or subtracts them.

const float LIGHT_PER_SQUARE = 4.0;

// A linear filter reads with `loaded` and writes with `stored`, and the scale cancels between the two.
#if HALF
vec4 loaded(vec4 roots) { return roots * roots; }
vec4 stored(vec4 squares) { return sqrt(squares); }
vec4 stored_light(vec4 light) { return sqrt(clamp(light, 0.0, 1.7e10) / LIGHT_PER_SQUARE); }
#else
vec4 loaded(vec4 value) { return value; }
vec4 stored(vec4 value) { return value; }
vec4 stored_light(vec4 light) { return light; }
#endif
