"""Provides the window's surface. Stock GLFW asks for no HDR surface, so each system with one has a module."""
