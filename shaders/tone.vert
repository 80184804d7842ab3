// Follows an operator's shader: the covering triangle, and the operator's constants for this frame.

flat out Constants constants;

void main() {
    constants = prepare(adapted_scene());
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}
