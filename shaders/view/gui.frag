#version 330 core
// Dear ImGui's controls: a colour, shaped by the font atlas.

uniform sampler2D atlas;

in vec2 atlas_place;
in vec4 tint;

out vec4 colour;

void main() {
    colour = tint * texture(atlas, atlas_place);
}
