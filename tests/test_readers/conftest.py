import io
import warnings
import zipfile

import pytest

import typetoken_bayes as tt


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file of the given name."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def saved_zip(saved):
    """Writes a zip archive of these members."""

    def save(name, members):
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, content in members.items():
                archive.writestr(member, content)
        return saved(name, data.getvalue())

    return save


@pytest.fixture
def sizes():
    """(tokens, types) of every sample in a source, warnings aside."""

    def read(source, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tt.TypeTokenWarning)
            return [(sample.n_tokens, sample.n_observed) for sample in tt.read_many(source, **options).values()]

    return read
