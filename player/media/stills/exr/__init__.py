"""OpenEXR: headers are read and checked here, pixels are decoded by the OpenEXR library."""
