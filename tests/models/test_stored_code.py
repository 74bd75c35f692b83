"""A damaged cache of kernels is rebuilt, in real processes."""

import os

import pytest

from flatcurve.models.kernels.stored_code import _CheckedFiles


def flipped(content):
    middle = len(content) // 2
    return (
        content[:middle]
        + bytes(255 - byte for byte in content[middle:][:64])
        + content[middle + 64 :]
    )


@pytest.mark.slow
def test_damaged_kernels_are_compiled_again_and_kept(flatcurve, tmp_path):
    env = os.environ | {"FLATCURVE_KERNEL_CACHE": str(cache := tmp_path / "kernels")}

    def simulated():
        done = flatcurve("simulate", "sir", "--engine", "exact", "--days", 20, env=env)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def written():
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*") if path.is_file()}

    def damage(pattern, change):
        (path,) = cache.rglob(pattern)
        path.write_bytes(change(path.read_bytes()))

    expected = simulated()
    damage("exact.advance*.nbi", lambda _: b"")
    damage("kernel_*.nbc", flipped)
    damage("kernel_*.py", lambda _: b"\xff\xfe")
    damaged = written()
    assert simulated() == expected
    rebuilt = written()
    assert {path.suffix for path in damaged if rebuilt[path] != damaged[path]} == {
        ".nbi",
        ".nbc",
        ".py",
    }
    assert simulated() == expected
    assert written() == rebuilt


def test_no_single_damaged_file_is_believed(tmp_path):
    files = _CheckedFiles(str(tmp_path), "kernel", "stamp")
    for damage in (flipped, lambda content: content[:-1], lambda _: b"", lambda _: b"\x80\x04N."):
        for suffix in ("nbi", "nbc"):
            files.save("signature", code := bytes(range(256)))
            assert files.load("signature") == code
            (path,) = tmp_path.glob(f"*.{suffix}")
            path.write_bytes(damage(path.read_bytes()))
            assert files.load("signature") is None


def test_code_is_not_taken_for_another_signature_or_source(tmp_path):
    files = _CheckedFiles(str(tmp_path), "kernel", "stamp")
    files.save("one", b"first")
    files.save("two", b"second")
    (tmp_path / "kernel.2.nbc").replace(tmp_path / "kernel.1.nbc")
    assert files.load("one") is None
    files.save("one", b"first")
    assert _CheckedFiles(str(tmp_path), "kernel", "later").load("one") is None
