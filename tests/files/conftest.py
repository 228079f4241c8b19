import pytest

from xorsim import import_topology


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return import_topology(tmp_path / "t.txt", **options)

    return read
