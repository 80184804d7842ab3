// Holds constants and small functions for every stage.
#include "lib/machine.glsl"

const float EPSILON = 1e-4;  // Pixels under so many cd/m2 are not counted.
const float REFERENCE_WHITE = 203.0;
const float LN_2 = 0.69314718;
const float LN_10 = 2.30258509;
const float PI = 3.14159265;

// Gives one triangle that covers the viewport.
vec4 covering_corner(int vertex) { return vec4(vertex == 1 ? 3.0 : -1.0, vertex == 2 ? 3.0 : -1.0, 0.0, 1.0); }

float luminance(vec3 colour) { return dot(colour, vec3(0.2126, 0.7152, 0.0722)); }

float largest_of(vec3 colour) { return max(colour.r, max(colour.g, colour.b)); }

float log_10(float x) { return log(x) / LN_10; }

// Gives the [2/2] Pade approximant of ln(1 + x), as numerator and denominator.
vec2 pade_log_1p(float x) { return vec2(x * (6.0 + 3.0 * x), 6.0 + x * (6.0 + x)); }

// Gives ln(1 + x). Near 0, adding 1 would lose most of a float's digits.
float log_1p(float x) {
    vec2 fraction = pade_log_1p(x);
    return x < 0.05 ? fraction.x / fraction.y : log(1.0 + x);
}

// pow() is undefined at 0. This gives next to nothing there, and 0^0 = 1.
float power(float x, float exponent) { return pow(max(x, 1e-30), exponent); }
vec3 power(vec3 x, float exponent) { return pow(max(x, 1e-30), vec3(exponent)); }
