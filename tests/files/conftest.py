import pytest

from mbsviz.files.reading import read


@pytest.fixture
def opened(tmp_path):
    """Write a file under the given name and read it."""

    def write_and_read(name, content, *args, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, *args, **options)

    return write_and_read
