import pytest

from random_use import RandomUser


@pytest.mark.parametrize("seed", range(2))
def test_the_picture_stays_true_under_random_use(drive, questions, tmp_path, seed):
    questions.discard_everything()
    user = RandomUser(drive, seed, tmp_path)
    for _ in range(150):
        user.act()
    assert user.frames_checked > 50
