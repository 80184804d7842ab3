#version 330 core
// Puts a finished picture on the canvas: filtering, overlays and dither. The loader defines the switches:
//   AREA_MEAN or SQUARE_PIXELS;
//   one of FALSE_COLOUR, DIFFERENCE, CLIPPING, GAMUT and ALPHA;
//   CHECKERS, MARKS, PQ_PICTURE and DITHER.
#include "view/codes.glsl"

// It is display-coded, top row first. For FALSE_COLOUR and DIFFERENCE it is light.
uniform sampler2D picture;
uniform vec4 picture_map;  // It scales and offsets to the picture, which may hold only the visible part.
uniform vec2 texels;  // This is the picture's size.
uniform vec2 footprint;  // One screen pixel covers this fraction of the picture.
uniform int taps;  // AREA_MEAN takes so many samples along each side of that footprint.
uniform mat3 to_canvas;  // It takes a PQ_PICTURE to Rec.709 with reference white at 1.
uniform vec2 clipped;  // For CLIPPING, a signal is black below the first, and at the peak from the second.
uniform sampler2D palette;  // Its one row runs from dark to bright, or from darker to brighter.
uniform vec2 palette_map;  // It holds the gain and offset to a place in that row.
// Its alpha is luminance. DIFFERENCE reads side A's, and GAMUT its negative channels.
uniform sampler2D light;
uniform vec2 share;  // For DIFFERENCE, this picture covers so much of side A's width and height.
uniform vec3 recoloured;  // DIFFERENCE marks a change of colour with it.
uniform mat3 to_display;  // For GAMUT, it takes Rec.709 to the display's primaries.
uniform sampler2D alpha;
uniform bool straight;  // For CHECKERS, the colours have not been multiplied by alpha.
uniform float checker;  // For CHECKERS, a square has so many screen pixels a side.
uniform sampler2D marks;  // MARKS are premultiplied.
uniform vec2 marks_scale;  // Its last texels may reach past the picture.

in vec2 place;

out vec4 colour;

const vec3 BURNT = vec3(1.0, 0.1, 0.25);
const vec3 CRUSHED = vec3(0.1, 0.4, 1.0);
const vec3 BEYOND = vec3(0.1, 1.0, 0.85);
const float DARKEST = 1e-3;  // No difference counts below so many cd/m2.
const float COLOUR_SLACK = 0.002;  // Half floats round by up to so many stops.
const float GAMUT_SLACK = 0.01;  // Rounding puts pure colours outside by this share of the largest channel.

vec3 on_canvas(vec3 signal) {
#if defined(PQ_PICTURE)
    return to_codes(to_canvas * from_pq(signal));
#else
    return signal;
#endif
}

vec3 from_palette(float value) {
    return textureLod(palette, vec2(value * palette_map.x + palette_map.y, 0.5), 0.0).rgb;
}

float largest(vec3 v) {
    return max(v.r, max(v.g, v.b));
}

// A channel that is a small part of its pixel changes by many stops unseen, so each has a floor.
vec3 over_luminance(vec4 pixel) {
    return (max(pixel.rgb, 0.0) + DARKEST) / (pixel.a + DARKEST) + 0.1;
}

vec3 coloured(vec2 at) {
    vec4 value = texture(picture, at * picture_map.xy + picture_map.zw);  // llvmpipe is slower at textureLod.
#if defined(FALSE_COLOUR)
    return from_palette(log2(max(value.a, 1e-10)));
#elif defined(DIFFERENCE)
    // There is one colour for each of 1/4, 1 and 4 stops.
    vec4 other = textureLod(light, 0.5 + (at - 0.5) * share, 0.0);
    float stops = log2((value.a + DARKEST) / (other.a + DARKEST));
    float quarters = 4.0 * abs(stops);
    vec3 shade = from_palette(sign(stops) * (quarters < 1.0 ? quarters : 1.0 + 0.5 * log2(quarters)));
    // A change of colour shows as far as it exceeds that of luminance, and fully from one stop.
    float shift = largest(abs(log2(over_luminance(value) / over_luminance(other))));
    return mix(shade, recoloured, sqrt(clamp(shift - abs(stops) - COLOUR_SLACK, 0.0, 1.0)));
#elif defined(CLIPPING)
    float highest = largest(value.rgb);
    return highest >= clipped.y ? BURNT : highest < clipped.x ? CRUSHED : on_canvas(value.rgb);
#elif defined(GAMUT)
    vec3 own = to_display * textureLod(light, at, 0.0).rgb;
    return largest(-own) > GAMUT_SLACK * largest(own) + DARKEST ? BEYOND : on_canvas(value.rgb);
#elif defined(ALPHA)
    return textureLod(alpha, at, 0.0).rrr;
#else
    return on_canvas(value.rgb);
#endif
}

vec3 look_up(vec2 at) {
#if defined(CHECKERS)
    vec2 square = floor(gl_FragCoord.xy / checker);
    float behind = mod(square.x + square.y, 2.0) < 0.5 ? 0.1 : 0.22;
    float cover = textureLod(alpha, at, 0.0).r;
    return to_codes(from_codes(coloured(at)) * (straight ? cover : 1.0) + behind * (1.0 - cover));
#else
    return coloured(at);
#endif
}

vec3 filtered() {
#if defined(AREA_MEAN)
    // Takes the mean over the pixel's area, so that fine detail neither shimmers nor vanishes.
    vec2 spacing = footprint / float(taps);
    vec2 corner = place - 0.5 * (footprint - spacing);
    vec3 sum = vec3(0.0);
    for (int row = 0; row < taps; row++) {
        for (int column = 0; column < taps; column++) {
            sum += look_up(corner + spacing * vec2(column, row));
        }
    }
    return sum / float(taps * taps);
#elif defined(SQUARE_PIXELS)
    // The squares are flat. Only a screen pixel that straddles a seam blends the two sides.
    vec2 at = place * texels;
    vec2 seam = floor(at + 0.5);
    return look_up((seam + clamp((at - seam) / (footprint * texels), -0.5, 0.5)) / texels);
#else
    return look_up(place);
#endif
}

void main() {
    vec3 codes = filtered();
#if defined(MARKS)
    vec4 mark = textureLod(marks, place * marks_scale, 0.0);
    codes = codes * (1.0 - mark.a) + mark.rgb;
#endif
#if defined(DITHER)
    codes += dither() / 255.0;
#endif
    colour = vec4(codes, 1.0);
}
