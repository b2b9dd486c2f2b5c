// C++ sorters over strcmp, wrapped as pss_sort. The benchmark compiles this when it starts.
#include <algorithm>
#include <cstring>
#ifdef IPS4O
#include <ips4o.hpp>
#endif

extern "C" int pss_sort(char **strings, size_t count, [[maybe_unused]] int threads) {
    // Comparing a long string with itself would read all of it.
    const auto before = [](const char *x, const char *y) { return x != y && strcmp(x, y) < 0; };
#ifdef IPS4O
    if (threads > 1) {
        ips4o::parallel::sort(strings, strings + count, before, threads);
    } else {
        ips4o::sort(strings, strings + count, before);
    }
#else
    std::sort(strings, strings + count, before);
#endif
    return 0;
}
