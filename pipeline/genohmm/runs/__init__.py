"""The main job: what is at the output, training and decoding, and putting the result in place."""
