# Has cargo build the library, and installs, packages and tests it.
cmake_minimum_required(VERSION 3.21)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH root)
file(STRINGS "${root}/Cargo.toml" version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(pss VERSION ${version} DESCRIPTION "A parallel string sorter" LANGUAGES C)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "The CMake build of pss is for Linux. Elsewhere, try cargo build --release.")
endif()
include(GNUInstallDirs)
find_program(PSS_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
set(PSS_RUST_TARGET "" CACHE STRING "Rust's name for the target, when cross-compiling")
set(PSS_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
option(PSS_BUILD_TESTS "Build c-tests for ctest" ${PROJECT_IS_TOP_LEVEL})

# The SONAME is set in ffi/build.rs.
set(soname libpss.so.0)
set(built "${PSS_CARGO_TARGET_DIR}/${PSS_RUST_TARGET}/release")
set(pss_libdir "${PROJECT_BINARY_DIR}/lib")
set(pss_includedir "${root}/include")
set(cargo_flags --release --locked -p pss-ffi --target-dir "${PSS_CARGO_TARGET_DIR}")
if(PSS_RUST_TARGET)
  list(APPEND cargo_flags --target ${PSS_RUST_TARGET}
       --config "target.${PSS_RUST_TARGET}.linker='${CMAKE_C_COMPILER}'")
endif()

# Cargo knows what is out of date, so this always runs.
add_custom_target(pss_cargo
  COMMAND "${PSS_CARGO}" build ${cargo_flags}
  WORKING_DIRECTORY "${root}"
  BYPRODUCTS "${built}/libpss.so" "${built}/libpss.a"
  USES_TERMINAL VERBATIM)

# Every Rust static library has its own copy of Rust's runtime. Linking ours into one object, in
# which only the pss_ names stay global, keeps it from clashing with another.
file(MAKE_DIRECTORY "${pss_libdir}")
set(shared libpss.so.${PROJECT_VERSION})
add_custom_command(
  OUTPUT "${pss_libdir}/${shared}" "${pss_libdir}/${soname}" "${pss_libdir}/libpss.so" "${pss_libdir}/libpss.a"
  DEPENDS pss_cargo "${built}/libpss.so" "${built}/libpss.a"
  COMMAND "${CMAKE_COMMAND}" -E copy "${built}/libpss.so" ${shared}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${shared} ${soname}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${soname} libpss.so
  COMMAND "${CMAKE_LINKER}" -r --force-group-allocation -u pss_sort "${built}/libpss.a" -o pss.o
  COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=pss_* --remove-section=.llvm* pss.o
  COMMAND "${CMAKE_COMMAND}" -E rm -f libpss.a
  COMMAND "${CMAKE_AR}" rcs libpss.a pss.o
  WORKING_DIRECTORY "${pss_libdir}"
  VERBATIM)
add_custom_target(pss_libraries ALL DEPENDS "${pss_libdir}/libpss.a")

set(pss_scope GLOBAL)
include(pssTargets.cmake)
add_dependencies(pss::pss pss_libraries)
add_dependencies(pss::pss_static pss_libraries)

# The package files find the rest relative to themselves, so the installed tree can be moved.
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/pss")
configure_package_config_file(pssConfig.cmake.in pssConfig.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(pssConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM pss_system_libraries PREPEND -l OUTPUT_VARIABLE pc_private)
list(JOIN pc_private " " pc_private)
configure_file(pss.pc.in pss.pc @ONLY)

install(FILES "${pss_includedir}/pss.h" "${pss_includedir}/pss.hpp" TYPE INCLUDE)
install(FILES "${pss_libdir}/${shared}" "${pss_libdir}/${soname}" "${pss_libdir}/libpss.so" "${pss_libdir}/libpss.a" TYPE LIB)
install(FILES "${PROJECT_BINARY_DIR}/pss.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES pssTargets.cmake "${PROJECT_BINARY_DIR}/pssConfig.cmake" "${PROJECT_BINARY_DIR}/pssConfigVersion.cmake"
  DESTINATION "${package_dir}")
install(FILES "${root}/LICENSE-MIT" "${root}/LICENSE-APACHE" DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/pss")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_CONTACT "The pss developers")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6, libgcc-s1")
  set(CPACK_DEBIAN_PACKAGE_SECTION libs)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  include(CPack)
endif()

if(PSS_BUILD_TESTS)
  enable_testing()
  add_subdirectory("${root}/c-tests" c-tests)
endif()
