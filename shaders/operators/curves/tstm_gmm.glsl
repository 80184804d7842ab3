// Implements Ferradans, Bertalmio, Provenzi and Caselles (2012). The curve is fitted to the histogram on the
// CPU.
#define NO_CONSTANTS
#include "lib/tstm.glsl"

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    return naka_rushton(colour, level, own_curve(level));
}
