# Defines the targets for a library in pss_libdir and pss_includedir, built or installed.
set(pss_system_libraries pthread dl m)

if(NOT TARGET pss::pss)
  add_library(pss::pss SHARED IMPORTED ${pss_scope})
  set_target_properties(pss::pss PROPERTIES
    IMPORTED_LOCATION "${pss_libdir}/libpss.so.0"
    IMPORTED_SONAME libpss.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${pss_includedir}")

  add_library(pss::pss_static STATIC IMPORTED ${pss_scope})
  set_target_properties(pss::pss_static PROPERTIES
    IMPORTED_LOCATION "${pss_libdir}/libpss.a"
    INTERFACE_INCLUDE_DIRECTORIES "${pss_includedir}"
    INTERFACE_LINK_LIBRARIES "${pss_system_libraries}")
endif()
