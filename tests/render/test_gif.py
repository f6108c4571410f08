import io

import numpy as np
from PIL import Image, ImageSequence

from mbsviz.render.exports.gif import write_gif


def test_a_gif_plays_back_its_frames_exactly():
    rng = np.random.default_rng(0)
    colours = rng.integers(256, size=(40, 3), dtype=np.uint8)
    frames = [colours[rng.integers(40, size=(30, 50))]]
    for box in np.s_[3:9, 20:45], np.s_[:0], np.s_[29:, 49:], np.s_[::7, ::9], np.s_[:]:
        frames.append(frame := frames[-1].copy())
        frame[box] = colours[rng.integers(40, size=frame[box].shape[:2])]
    write_gif(file := io.BytesIO(), iter(frames), iter(frames[:1]), 20)
    with Image.open(file) as film:
        assert film.info["loop"] == 0
        for shown, frame in zip(ImageSequence.Iterator(film), frames, strict=True):
            assert shown.info["duration"] == 50
            assert np.array_equal(shown.convert("RGB"), frame)
