import pytest

from pasf_ros.control.text_file import read_text

TEXT = "points:\n# Zoë's cycle\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_read(tmp_path, encoding):
    (tmp_path / "file").write_bytes(TEXT.encode(encoding))
    assert read_text(str(tmp_path / "file")) == TEXT


def test_a_code_page_is_refused_with_its_line(tmp_path):
    (tmp_path / "file").write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(ValueError, match="line 2 .* save the file as UTF-8"):
        read_text(str(tmp_path / "file"))
