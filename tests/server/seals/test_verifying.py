"""`verify --seal` on a real server's bundles."""

from tests.server.evidence.bundles import codes, run_verify, verified


def test_what_is_found_and_what_is_covered(seal_scenes, tmp_path):
    reports = {name: verified(tmp_path, x.bundle, "--seal", x.seal) for name, x in seal_scenes.items()}
    found = {name: (codes(report), report["seal"]["covers"]) for name, report in reports.items()}
    assert found == {name: (scene.codes, scene.covers) for name, scene in seal_scenes.items()}


def test_an_older_seal_does_not_read_as_a_confirmation(seal_scenes, tmp_path):
    bundle, seal, *_ = seal_scenes["an older seal"]
    (message := tmp_path / "seal.txt").write_text(f"Seal 1\n\nSHA-256: {seal}\n")
    printed = " ".join(run_verify(tmp_path, bundle, "--seal", str(message)).stdout.split())
    assert "proves NOTHING" in printed and "agrees with itself" in printed and "confirms" not in printed
