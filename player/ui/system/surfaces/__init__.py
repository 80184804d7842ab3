"""What the window draws on. Stock GLFW asks for no HDR surface, so each system that has one has a module."""
