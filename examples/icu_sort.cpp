// Sorts lines of UTF-8 in a locale's order, with ICU's sort keys.
//
// Usage: icu_sort [-i] [-n] [-r] LOCALE <LINES
//   -i  takes no notice of case
//   -n  natural order: "file2" comes before "file10"
//   -r  prints no lines, but races std::sort over ucol_strcoll and checks that both agree

#include <pss.h>
#include <unicode/ucol.h>
#include <unicode/ustring.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <iostream>
#include <new>
#include <string>
#include <string_view>
#include <vector>

namespace {

// ICU collates UTF-16. Bytes that are not UTF-8 count as U+FFFD.
bool to_utf16(std::string_view text, std::u16string &out) {
    if (text.size() > INT32_MAX) return false;
    out.resize(text.size());
    int32_t size = static_cast<int32_t>(text.size()), length = 0;
    UErrorCode status = U_ZERO_ERROR;
    u_strFromUTF8WithSub(out.data(), size, &length, text.data(), size, 0xfffd, nullptr, &status);
    out.resize(length);
    return U_SUCCESS(status);
}

// The function of a pss_collation. Threads may share a collator, as long as none changes it.
ptrdiff_t sort_key(void *collator, const char *string, size_t size, uint8_t *key,
                   size_t capacity) try {
    thread_local std::u16string wide;
    if (!to_utf16({string, size}, wide)) return -1;
    int32_t length = ucol_getSortKey(static_cast<const UCollator *>(collator), wide.data(),
                                     static_cast<int32_t>(wide.size()), key,
                                     static_cast<int32_t>(std::min<size_t>(capacity, INT32_MAX)));
    // The length counts a final NUL, which pss does not need. It is 0 after a failure.
    return length - 1;
} catch (const std::bad_alloc &) {
    return -1;
}

int sort_lines(std::vector<pss_slice> &lines, UCollator *collator) {
    const pss_collation collation = {sort_key, collator, PSS_COLLATION_THREAD_SAFE};
    pss_options options = PSS_OPTIONS_INIT;
    options.collation = &collation;
    return pss_sort_slices(lines.data(), lines.size(), nullptr, &options);
}

std::string_view view(pss_slice line) { return {static_cast<const char *>(line.data), line.size}; }

template <typename Work> double seconds(Work work) {
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Returns whether `sorted` has the order that ucol_strcoll gives the `lines`.
bool race(const std::vector<pss_slice> &lines, const std::vector<pss_slice> &sorted,
          const UCollator *collator, double ours) {
    struct Line {
        std::u16string_view wide;
        const void *data;
    };
    std::vector<std::u16string> wide(lines.size());
    std::vector<Line> expected;
    for (size_t i = 0; i < lines.size(); i++) {
        if (!to_utf16(view(lines[i]), wide[i])) return false;
        expected.push_back({wide[i], lines[i].data});
    }
    auto is_before = [&](const Line &a, const Line &b) {
        int sign = ucol_strcoll(collator, a.wide.data(), static_cast<int32_t>(a.wide.size()),
                                b.wide.data(), static_cast<int32_t>(b.wide.size()));
        return sign == 0 ? a.data < b.data : sign < 0;
    };
    double theirs = seconds([&] { std::sort(expected.begin(), expected.end(), is_before); });
    std::cout << "pss " << ours << " s, std::sort " << theirs << " s\n";
    return std::equal(expected.begin(), expected.end(), sorted.begin(),
                      [](const Line &a, pss_slice b) { return a.data == b.data; });
}

int fail(const char *message) {
    std::cerr << "icu_sort: " << message << '\n';
    return 2;
}

} // namespace

int main(int argc, char **argv) {
    const char *usage = "usage: icu_sort [-i] [-n] [-r] LOCALE <LINES";
    std::string flags;
    for (int flag; (flag = getopt(argc, argv, "inr")) != -1;) flags += static_cast<char>(flag);
    auto has = [&](char flag) { return flags.find(flag) != std::string::npos; };
    if (has('?') || optind + 1 != argc) return fail(usage);

    UErrorCode status = U_ZERO_ERROR;
    icu::LocalUCollatorPointer owner(ucol_open(argv[optind], &status));
    UCollator *collator = owner.getAlias();
    if (has('i')) ucol_setAttribute(collator, UCOL_STRENGTH, UCOL_SECONDARY, &status);
    if (has('n')) ucol_setAttribute(collator, UCOL_NUMERIC_COLLATION, UCOL_ON, &status);
    if (U_FAILURE(status)) return fail(u_errorName(status));

    std::ios::sync_with_stdio(false);
    std::string text;
    for (char block[1 << 16]; std::cin.read(block, sizeof block) || std::cin.gcount() > 0;)
        text.append(block, std::cin.gcount());
    if (std::cin.bad()) return fail("cannot read the input");
    std::vector<pss_slice> lines;
    for (size_t start = 0, end; start < text.size(); start = end + 1) {
        end = std::min(text.find('\n', start), text.size());
        lines.push_back({&text[start], end - start});
    }

    std::vector<pss_slice> sorted = lines;
    int code = PSS_OK;
    double time = seconds([&] { code = sort_lines(sorted, collator); });
    if (code != PSS_OK) return fail(pss_strerror(code));
    if (has('r'))
        return race(lines, sorted, collator, time) ? 0 : fail("ucol_strcoll gives another order");
    for (pss_slice line : sorted) std::cout << view(line) << '\n';
    return std::cout.flush() ? 0 : fail("cannot write the output");
}
