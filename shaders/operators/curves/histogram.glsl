// Implements Ward Larson, Rushmeier and Piatko (1997). The curve is fitted on the CPU to cells of one degree.
#define NO_CONSTANTS
#include "lib/operator.glsl"
#include "lib/vision.glsl"

uniform sampler2D image;
uniform sampler2D cells;
uniform ivec2 cells_size;
uniform sampler2D so_far;

#if defined(PASS_LIMITED)
uniform float peak;

void main() { result = vec4(min(luminance(light_at(target_pixel())), peak)); }

#elif defined(PASS_VEIL)
// Adds some rows of cells to each cell's weighted sum of the others. The sum of weights goes in alpha.
uniform ivec2 rows;
uniform vec2 view;

vec3 direction_of(ivec2 cell) {
    return normalize(vec3((2.0 * (vec2(cell) + 0.5) / vec2(cells_size) - 1.0) * view, 1.0));
}

void main() {
    ivec2 own = target_pixel();
    vec3 direction = direction_of(own);
    vec4 total = rows.x > 0 ? texel(so_far, own) : vec4(0.0);
    for (int y = rows.x; y < rows.y; ++y) {
        for (int x = 0; x < cells_size.x; ++x) {
            // The squared chord is 2 - 2 cos, and keeps its digits for close neighbours.
            vec3 chord = direction_of(ivec2(x, y)) - direction;
            float squared = max(dot(chord, chord), 1e-15);
            float weight = ivec2(x, y) == own ? 0.0 : max(1.0 - squared / 2.0, 0.0) / squared;
            total += weight * vec4(texel(cells, ivec2(x, y)).rgb, 1.0);
        }
    }
    result = cells_size == ivec2(1) ? vec4(texel(cells, own).rgb, 1.0) : total;
}

#elif defined(PASS_MEAN_VEIL)
void main() {
    vec4 total = texel(so_far, target_pixel());
    result = total / max(total.a, 1e-30);
}

#elif defined(PASS_GLARE)
uniform float scattered;

void main() {
    vec3 veil = resampled(cells, cells_size, target_pixel(), target_size).rgb;
    vec3 colour = (1.0 - scattered) * texel(image, target_pixel()).rgb + scattered * veil;
    result = vec4(colour, luminance(colour));
}

#elif defined(PASS_ACUITY)
// Adds one level of the box pyramid, by its trilinear weight.
uniform ivec2 image_size;
uniform int level;
uniform float u_fov;

void main() {
    ivec2 pixel = target_pixel();
    float adaptation = resampled(cells, cells_size, pixel, target_size).a;
    float wanted = max(log2(sqrt(2.0) * float(target_size.x) / u_fov / acuity(adaptation)), 0.0);
    float weight = max(1.0 - abs(wanted - float(level)), 0.0);
    result = weight * resampled(image, image_size, pixel, target_size) + (level > 0 ? texel(so_far, pixel) : vec4(0.0));
}

#else
uniform sampler2D seen;

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
#if GLARE || ACUITY
    colour = texel(seen, pixel).rgb * exposure;
#endif
#if NIGHT_COLOUR
    float cone_share = clamp((luminance(colour) / exposure - 0.00562) / (5.62 - 0.00562), 0.0, 1.0);
    colour = cone_share * colour + (1.0 - cone_share) * rod_luminance(colour);
#endif
    level = luminance(colour);
    return by_ratio(colour, level, own_curve(level));
}
#endif
