import pytest

from densiwidget import resources


def test_the_package_is_searched_before_the_checkout(tmp_path, monkeypatch):
    package = tmp_path / "densiwidget"
    monkeypatch.setattr(resources, "_PACKAGE", package)
    for home in (tmp_path, package):
        (home / "js").mkdir(parents=True)
        (home / "js" / "view.js").touch()
        assert resources.resource("js/view.js") == home / "js" / "view.js"


def test_a_missing_file_is_named_with_a_remedy():
    with pytest.raises(FileNotFoundError, match=r"js/absent\.js is missing .* Reinstall"):
        resources.resource("js/absent.js")
