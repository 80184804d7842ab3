// Follows the code that OpenColorIO writes for the view.
#define NO_CONSTANTS
#include "lib/operator.glsl"

#ifndef VERTEX_STAGE
uniform float per_stored_white;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    colour = (level + u_saturation * (colour - level)) * per_stored_white;
    return ocio_view(vec4(clamp(colour, -65504.0, 65504.0), 1.0)).rgb;
}
#endif
