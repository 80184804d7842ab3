// Applies a LUT to finished codes. Twin of player/colour/lut3d.py.
// Hardware filtering is trilinear, and has too few bits for a coarse table, so the texels are fetched.
uniform sampler2D stage_lut_shaper;  // Its one row takes each channel's code to a place in the table.
uniform sampler3D stage_lut_table;

float stage_shaped(float code, int channel) {
    int points = textureSize(stage_lut_shaper, 0).x;
    float position = clamp(code, 0.0, 1.0) * float(points - 1);
    int knot = min(int(position), points - 2);
    vec4 low = texelFetch(stage_lut_shaper, ivec2(knot, 0), 0);
    vec4 high = texelFetch(stage_lut_shaper, ivec2(knot + 1, 0), 0);
    return mix(low, high, position - float(knot))[channel];
}

vec3 stage_looked_up(vec3 codes) {
    int points = textureSize(stage_lut_table, 0).x;
    vec3 place = vec3(stage_shaped(codes.r, 0), stage_shaped(codes.g, 1), stage_shaped(codes.b, 2));
    ivec3 cell = min(ivec3(place * float(points - 1)), ivec3(points - 2));
    vec3 shares = place * float(points - 1) - vec3(cell);
    float most = max(shares.r, max(shares.g, shares.b));
    float least = min(shares.r, min(shares.g, shares.b));
    float middle = shares.r + shares.g + shares.b - most - least;
    ivec3 second = shares.r >= most ? ivec3(1, 0, 0) : shares.g >= most ? ivec3(0, 1, 0) : ivec3(0, 0, 1);
    ivec3 third = shares.b <= least ? ivec3(1, 1, 0) : shares.g <= least ? ivec3(1, 0, 1) : ivec3(0, 1, 1);
    vec4 found = (1.0 - most) * texelFetch(stage_lut_table, cell, 0)
        + (most - middle) * texelFetch(stage_lut_table, cell + second, 0)
        + (middle - least) * texelFetch(stage_lut_table, cell + third, 0)
        + least * texelFetch(stage_lut_table, cell + 1, 0);
    return clamp(found.rgb, 0.0, 1.0);
}
