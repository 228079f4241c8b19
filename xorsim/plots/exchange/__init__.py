"""A few packets followed hop by hop, under routing and under a code. The page and the GIF draw `scene.py`."""
