// Holds everything an operator's shader may use. The shader defines.
//
// struct Constants { ... };          what is the same for every pixel
// Constants prepare(Scene scene);    run in the vertex stage, so not once a pixel
// vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k);
//
// `colour` and its luminance `level` are exposed cd/m2; the result has white at 1. A number parameter
// `display-max` is `uniform float u_display_max`. A switch `tiling` is the macro TILING, 0 or 1, and a
// word such as `key auto` defines KEY_AUTO. Earlier passes go in the same file under `#ifdef PASS_NAME`.
#include "lib/pass.glsl"
#include "lib/colour.glsl"
#include "lib/sampling.glsl"
#include "lib/scene.glsl"
#include "decode/light.glsl"

uniform float exposure;  // This is a factor.

#ifdef NO_CONSTANTS
struct Constants { float unused; };

Constants prepare(Scene scene) { return Constants(0.0); }
#endif
