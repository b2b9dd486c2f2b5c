# The tests that need nothing but the library. `cargo test` runs these too, and the rest.
foreach(name sort options slices columns batches merge bounds cancel pool small_stack
             memory no_memory no_threads signals processes cpus soak)
  add_executable(test_${name} ${name}.c)
  target_link_libraries(test_${name} PRIVATE pss::pss ${pss_system_libraries})
  target_compile_options(test_${name} PRIVATE -O2)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  add_executable(test_cpp cpp.cpp)
  target_compile_features(test_cpp PRIVATE cxx_std_17)
  target_link_libraries(test_cpp PRIVATE pss::pss_static)
  add_test(NAME cpp COMMAND test_cpp)
endif()
