"""Reads HEIF: AVIF and HEIC. The items are found here, because no library at hand gives the gain map."""
