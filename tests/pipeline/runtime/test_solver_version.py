from scaleplate.runtime import solver_version as module


def test_an_edit_in_a_subfolder_changes_the_version(tmp_path, monkeypatch):
    file = tmp_path / "solver" / "deeper" / "newton.py"
    file.parent.mkdir(parents=True)
    monkeypatch.setattr(module.resources, "files", lambda package: tmp_path)
    versions = []
    for text in ("tolerance = 1", "tolerance = 2", "tolerance = 1"):
        file.write_text(text)
        versions.append(module.code_version.__wrapped__(("scaleplate.fem",)))
    assert versions[0] == versions[2] != versions[1]
