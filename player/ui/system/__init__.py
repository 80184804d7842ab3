"""Holds what differs by operating system: the GLFW window, input events, HDR surfaces and the screensaver."""
