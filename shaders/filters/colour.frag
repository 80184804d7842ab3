// Gives the picture after `saturation`, in another colour space.
#include "lib/pass.glsl"
#include "lib/half.glsl"
#include "lib/colour.glsl"
#include "decode/light.glsl"

uniform mat3 matrix;
uniform float limit;

void main() {
    vec3 colour = light_at(target_pixel());
    result = stored_light(vec4(min(matrix * saturated(colour, luminance(colour)), limit), 0.0));
}
