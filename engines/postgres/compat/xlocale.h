/* The headers of conda-forge's server include this, which glibc no longer has. */
#include <locale.h>
