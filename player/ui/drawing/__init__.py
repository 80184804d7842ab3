"""Drawing the picture and the controls with OpenGL."""
