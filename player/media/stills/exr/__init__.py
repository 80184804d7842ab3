"""Reads OpenEXR. Headers are read and checked here, and the OpenEXR library decodes the pixels."""
