"""The controls, laid out anew with Dear ImGui for every redraw."""
