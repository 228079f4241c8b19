"""Real payloads sent forwards under a code: XORed, decoded, checked and timed."""
