"""Holds the controls, which Dear ImGui lays out anew for every redraw."""
