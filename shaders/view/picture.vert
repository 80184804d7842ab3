#version 330 core
// Gives the picture's rectangle, as a strip of four corners.

uniform mat4 transform;  // It takes fractions of the picture, counted from its top left.

out vec2 place;

void main() {
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = transform * vec4(place, 0.0, 1.0);
}
