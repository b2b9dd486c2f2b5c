// Sorts std::string through pss.hpp. The benchmark compiles this when it is asked for.
#include <chrono>
#include <pss.hpp>
#include <string>
#include <vector>

// Returns the seconds for the sorts, or -1 unless they give the strings of `sorted`.
extern "C" double time_std_strings(const char *const *strings, const char *const *sorted,
                                   size_t count, size_t call_size, int threads) {
    std::vector<std::vector<std::string>> calls;
    for (size_t i = 0; i < count; i++) {
        if (i % call_size == 0) calls.emplace_back();
        calls.back().emplace_back(strings[i]);
    }
    pss::options how;
    how.threads = threads;
    const auto start = std::chrono::steady_clock::now();
    for (auto &call : calls) pss::sort(call, how);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    for (size_t i = 0; i < count; i++) {
        if (calls[i / call_size][i % call_size] != sorted[i]) return -1;
    }
    return time.count();
}
