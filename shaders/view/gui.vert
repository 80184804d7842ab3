#version 330 core
// Places the vertices of Dear ImGui's controls.

uniform mat4 transform;

in vec2 position;
in vec2 uv;
in vec4 colour;

out vec2 atlas_place;
out vec4 tint;

void main() {
    atlas_place = uv;
    tint = colour;
    gl_Position = transform * vec4(position, 0.0, 1.0);
}
