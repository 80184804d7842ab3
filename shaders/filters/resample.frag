// Interpolates linearly to the target's size.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D image;
uniform ivec2 image_size;

void main() { result = resampled(image, image_size, target_pixel(), target_size); }
