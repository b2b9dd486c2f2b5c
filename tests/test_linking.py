"""The installed headers and static library, under other compilers and beside other Rust code."""

import subprocess

import pytest

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    ("language", "standard", "header"),
    [("c", "c99", "pss.h"), ("c++", "c++11", "pss.h"), ("c++", "c++17", "pss.hpp")],
)
def test_headers_give_no_warning(prefix, compiler, language, standard, header):
    source = f"""#include <{header}>
        int main(void) {{
            pss_options options = PSS_OPTIONS_INIT;
            pss_stats stats = PSS_STATS_INIT;
            options.stats = &stats;
            options.flags = PSS_STABLE | PSS_DESCENDING;
            return pss_sort_with(NULL, 0, NULL, &options);
        }}\n"""
    flags = [f"-std={standard}", *STRICT, f"-I{prefix}/include", "-fsyntax-only"]
    subprocess.run([compiler, *flags, "-x", language, "-"], input=source, text=True, check=True)


@pytest.mark.parametrize("lto", ["off", "fat"])
def test_static_library_links_beside_another_rust_one(prefix, tmp_path, lto):
    other = """#[no_mangle] pub extern "C" fn other() -> bool {
        std::panic::catch_unwind(|| panic!("the other library's hook")).is_err()
    }"""
    rustc = ["rustc", "--crate-type=staticlib", "-O", f"-Clto={lto}", "-o", "libother.a", "-"]
    subprocess.run(rustc, input=other, text=True, cwd=tmp_path, check=True)
    (tmp_path / "main.c").write_text("""#include <pss.h>
        _Bool other(void);
        int main(void) { char *s[] = {"b", "a"}; return pss_sort(s, 2, 0) || *s[0] != 'a' || !other(); }""")
    archives = [next(prefix.glob("lib*/libpss.a")), "libother.a"]
    for order in (archives, archives[::-1]):
        subprocess.run(
            ["cc", f"-I{prefix}/include", "main.c", *order, "-lm"], cwd=tmp_path, check=True
        )
        result = subprocess.run(
            ["./a.out"], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        assert "the other library's hook" in result.stderr
