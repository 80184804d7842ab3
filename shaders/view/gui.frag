#version 330 core
// Draws Dear ImGui's controls, each as a colour that the font atlas shapes.

uniform sampler2D atlas;

in vec2 atlas_place;
in vec4 tint;

out vec4 colour;

void main() {
    colour = tint * texture(atlas, atlas_place);
}
