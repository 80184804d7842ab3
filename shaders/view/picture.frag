#version 330 core
// Puts a finished picture on the screen: filtering, overlays and dither.
// Switches, defined by the loader: REDUCE or ENLARGE; FALSE_COLOUR or CLIPPING.

uniform sampler2D picture;  // display-coded, top row first; for FALSE_COLOUR, luminance in alpha
uniform vec2 texels;        // its size
uniform vec2 footprint;     // one screen pixel, as a fraction of the picture
uniform int taps;           // REDUCE: samples along each side of that footprint
uniform sampler2D palette;  // FALSE_COLOUR: one row, from dark to bright
uniform vec2 palette_map;   // gain and offset from log2 luminance to a place in that row

in vec2 place;

out vec4 colour;

const vec3 BURNT = vec3(1.0, 0.1, 0.25);
const vec3 CRUSHED = vec3(0.1, 0.4, 1.0);

vec3 look_up(vec2 at) {
    vec4 value = textureLod(picture, at, 0.0);
#if defined(FALSE_COLOUR)
    float along = log2(max(value.a, 1e-10)) * palette_map.x + palette_map.y;
    return textureLod(palette, vec2(along, 0.5), 0.0).rgb;
#elif defined(CLIPPING)
    float highest = max(value.r, max(value.g, value.b)) * 255.0;
    return highest >= 254.5 ? BURNT : highest < 0.5 ? CRUSHED : value.rgb;
#else
    return value.rgb;
#endif
}

vec3 filtered() {
#if defined(REDUCE)
    // The mean over the pixel's area, so that fine detail neither shimmers nor vanishes.
    vec2 spacing = footprint / float(taps);
    vec2 corner = place - 0.5 * (footprint - spacing);
    vec3 sum = vec3(0.0);
    for (int row = 0; row < taps; row++) {
        for (int column = 0; column < taps; column++) {
            sum += look_up(corner + spacing * vec2(column, row));
        }
    }
    return sum / float(taps * taps);
#elif defined(ENLARGE)
    // Flat squares. Only a screen pixel that straddles a seam blends the two sides.
    vec2 at = place * texels;
    vec2 seam = floor(at + 0.5);
    return look_up((seam + clamp((at - seam) / (footprint * texels), -0.5, 0.5)) / texels);
#else
    return look_up(place);
#endif
}

// Interleaved gradient noise (Jimenez 2014). It stays under half a code, so exact codes are kept.
float dither() {
    float noise = fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715))));
    return (noise - 0.5) * (0.96 / 255.0);
}

void main() {
    colour = vec4(filtered() + dither(), 1.0);
}
