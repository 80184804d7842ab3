// Implements the steps of multigrid for laplacian(guess) = source. A neighbour outside the frame is the edge
// pixel.
#include "lib/pass.glsl"
#include "lib/sampling.glsl"

uniform sampler2D source;
uniform sampler2D guess;
uniform vec2 scale;  // Each axis has this share of the Laplacian on this level.
uniform float width;  // It counts pixels. Except in the cosine transform, four are packed to a texel.

vec4 laplacian(sampler2D image, ivec2 at, vec4 own) {
    ivec2 before = max(at - 1, 0);
    ivec2 after = min(at + 1, target_size - 1);
    vec4 x = 4.0 * float(at.x) + vec4(0.0, 1.0, 2.0, 3.0);
    vec4 left = (vec4(texel(image, ivec2(before.x, at.y)).w, own.xyz) - own) * step(0.5, x);
    vec4 right = (vec4(own.yzw, texel(image, ivec2(after.x, at.y)).x) - own) * step(x, vec4(width - 1.5));
    vec4 down = (texel(image, ivec2(at.x, before.y)) - own) + (texel(image, ivec2(at.x, after.y)) - own);
    return scale.x * (left + right) + scale.y * down;
}

float per_diagonal() { return 0.5 / (scale.x + scale.y); }

#if defined(PASS_SWEEP)
uniform float weight;

void main() {
    ivec2 at = target_pixel();
    vec4 value = texel(guess, at);
    result = value + weight * per_diagonal() * (laplacian(guess, at, value) - texel(source, at));
}

#elif defined(PASS_FIRST_SWEEPS)
// Runs two sweeps from zero. The first only scales the source, so both fit one pass.
uniform vec2 weights;

void main() {
    ivec2 at = target_pixel();
    vec2 steps = weights * per_diagonal();
    vec4 value = texel(source, at);
    result = -(steps.x + steps.y) * value - steps.x * steps.y * laplacian(source, at, value);
}

#elif defined(PASS_RESIDUAL)
void main() {
    ivec2 at = target_pixel();
    result = texel(source, at) - laplacian(guess, at, texel(guess, at));
}

#else
// Runs one direction of a type-II cosine transform, which solves the coarsest level exactly.
uniform ivec2 along;

void main() {
    ivec2 at = target_pixel();
    int own = component(at, along);
    int count = component(target_size, along);
    float total = 0.0;
    for (int i = 0; i < count; ++i) {
#if INVERSE
        float turns = float(i * (2 * own + 1)) / float(4 * count);
        float factor = (i == 0 ? 1.0 : 2.0) / float(count);
#else
        float turns = float(own * (2 * i + 1)) / float(4 * count);
        float factor = 1.0;
#endif
        // A GPU's cosine is accurate only near 0.
        total += factor * cos(2.0 * PI * (turns - floor(turns + 0.5))) * texel(source, at * along.yx + i * along).r;
    }
#if DIVIDE
    vec2 sines = sin(0.5 * PI * vec2(at) / vec2(target_size));
    total = at == ivec2(0) ? 0.0 : total / (-4.0 * dot(scale, sines * sines));
#endif
    result = vec4(total);
}
#endif
