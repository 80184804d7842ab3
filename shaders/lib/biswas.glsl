// Gives the sigmoid's midpoint, for both forms of Biswas and Pattanaik's operator.
#include "lib/operator.glsl"

uniform float u_c;

struct Constants { float midpoint; };

Constants prepare(Scene scene) {
#ifdef C_AUTO
    return Constants(0.18 * exp2(key_position(scene)) * scene.mean);
#else
    return Constants(u_c * scene.mean);
#endif
}
