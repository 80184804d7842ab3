"""The GLFW window and everything that draws into it with OpenGL."""
