import pytest

from tests.fuzz.campaign import FILES, is_accepted, put_to_work, write_samples


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_samples(folder)
    return folder


@pytest.mark.parametrize("name", FILES)
def test_damage_is_refused_in_words_or_goes_all_the_way(folder, name):
    assert put_to_work(folder, name), "the sound file is refused"
    accepted = [is_accepted(folder, name, seed) for seed in range(12)]
    assert not all(accepted), "the damage does not reach the reader"
