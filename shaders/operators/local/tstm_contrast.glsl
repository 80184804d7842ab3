// Implements Ferradans, Bertalmio, Provenzi and Caselles (2011, 2012): the second stage.
//
// A channel's result depends only on its first-stage value and on wide, smooth moments of its
// neighbours. So the rounds are replayed into a table, one tile of the frame for each of TILES^2 values.
#include "lib/tstm.glsl"

uniform float u_rho;

vec3 first_stage(vec3 colour, float level, vec4 fit) {
#ifdef BASE_TSTM_GMM
    return naka_rushton(colour, level, own_curve(level));
#else
    return naka_rushton(colour, level, response(level, fit));
#endif
}

#if defined(PASS_SMALL)
void main() { result = vec4(light_at(ivec2(gl_FragCoord.xy * vec2(picture_size) / vec2(target_size))), 0.0); }

#elif defined(PASS_EXTREMES)
// Gives the least (direction -1) or greatest (+1) first-stage value of each channel within each small texel.
uniform float direction;

void main() {
    vec4 fit = fit_response(adapted_scene(), u_rho);
    ivec2 first = cell_start(target_pixel(), target_size, picture_size);
    ivec2 end = cell_start(target_pixel() + 1, target_size, picture_size);
    vec3 furthest = vec3(-1.0);
    for (int y = first.y; y < end.y; ++y) {
        for (int x = first.x; x < end.x; ++x) {
            vec3 colour = light_at(ivec2(x, y)) * exposure;
            furthest = max(furthest, direction * first_stage(colour, luminance(colour), fit));
        }
    }
    result = vec4(direction * furthest, 0.0);
}

#elif defined(PASS_TABLE)
uniform sampler2D polynomials;  // It has a tile for each power across and each round down.
uniform vec3 mean;
uniform vec3 peaks[ROUNDS];
uniform float u_strength;

const float ATTACHMENT = 255.0 / 253.0;
const float STEP = 0.2;
const float SEVENTH_COEFFICIENT = -7.7456;

void main() {
    ivec2 size = target_size / TILES;
    ivec2 tile = ivec2(gl_FragCoord.xy / vec2(size));
    ivec2 at = target_pixel() - tile * size;
    vec3 start = vec3(float(tile.y * TILES + tile.x) / float(TILES * TILES - 1));
    vec3 value = start;
    for (int i = 0; i < ROUNDS; ++i) {
        vec3 push = vec3(SEVENTH_COEFFICIENT);
        for (int degree = 6; degree >= 0; --degree) {
            push = push * value + texel(polynomials, at + ivec2(degree, i) * size).rgb;
        }
        vec3 pull = start + ATTACHMENT * mean + u_strength * clamp(push, -1.0, 1.0) / peaks[i];
        value = clamp((value + STEP * pull) / (1.0 + STEP * (1.0 + ATTACHMENT)), 0.0, 1.0);
    }
    result = vec4(value, 0.0);
}

#else
uniform sampler2D table;
uniform ivec2 table_size;
uniform vec3 low;
uniform vec3 high;

struct Constants {
    vec4 fit;
    vec2 tile_size;
};

Constants prepare(Scene scene) { return Constants(fit_response(scene, u_rho), vec2(table_size / TILES)); }

vec4 from_tile(float index, ivec2 size, vec2 position) {
    float row = floor((index + 0.5) / float(TILES));
    return bilinear(table, ivec2(index - row * float(TILES), row) * size, size, position);
}

vec3 tone_map(vec3 colour, float level, ivec2 pixel, Constants k) {
    ivec2 size = ivec2(k.tile_size);
    vec2 position = position_in(size, pixel, picture_size);
    vec3 index = first_stage(colour, level, k.fit) * float(TILES * TILES - 1);
    vec3 below = min(floor(index), float(TILES * TILES - 2));
    vec3 value;
    for (int c = 0; c < 3; ++c) {
        value[c] = mix(from_tile(below[c], size, position)[c], from_tile(below[c] + 1.0, size, position)[c],
                       index[c] - below[c]);
    }
    return clamp((value - low) / (high - low), 0.0, 1.0);
}
#endif
