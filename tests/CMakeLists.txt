pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  message(STATUS "cmocka is missing, so the tests are left out")
  return()
endif()

# Helpers that several tests use.
file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC fourfold_static PkgConfig::CMOCKA)
target_compile_definitions(test_support PUBLIC FF_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           FF_BUILD_DIR="${PROJECT_BINARY_DIR}")

# Each AREA/test_NAME.c is one program, and the test AREA.NAME.
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(program ${programs})
  string(REGEX REPLACE "^(.*)/test_(.*)\\.c$" "\\1.\\2" name ${program})
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE test_support)
  target_compile_options(${name} PRIVATE -O1) # the time is spent in the library
  add_test(NAME ${name} COMMAND ${name})
endforeach()

# Tests that need more than that describe themselves.
file(GLOB extras CONFIGURE_DEPENDS */*.cmake)
foreach(extra ${extras})
  include(${extra})
endforeach()

# The longest tests start first, so that no core idles at the end.
set_tests_properties(tuning.tuner physics.keys physics.identities sampler.volume run.inclusive
                     benchmarks.bench cli.jobs cli.tutorial PROPERTIES COST 100)
