cmake_minimum_required(VERSION 3.18)
project(fourfold VERSION 1.3.0 LANGUAGES C
        DESCRIPTION "Self-tuning Monte Carlo integrator and event generator for e+e- to four fermions")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(FOURFOLD_TESTS "Build the tests, if cmocka is there" ON)
option(FOURFOLD_MPI "Use MPI, if it is there" ON)
option(FOURFOLD_ISAL "Compress events with ISA-L, if it is there" ON)
option(FOURFOLD_WERROR "Make warnings errors" OFF)
option(FOURFOLD_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(FOURFOLD_FUZZ "Build the libFuzzer targets, with the sanitizers; needs clang" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/sanitizers.cmake)

find_package(Threads REQUIRED)
include(cmake/libraries.cmake)

set(warnings -Wall -Wextra -Wconversion $<$<BOOL:${FOURFOLD_WERROR}>:-Werror>)

# What every file of the library is compiled with. Contraction is off so that all code paths round
# alike: kernels ask for each fused multiply-add by name.
add_library(fourfold_settings INTERFACE)
target_include_directories(fourfold_settings INTERFACE src/include src .)
target_include_directories(fourfold_settings SYSTEM INTERFACE ${RANDOM123_INCLUDE})
target_compile_definitions(fourfold_settings INTERFACE _GNU_SOURCE)
target_compile_options(fourfold_settings INTERFACE -ffp-contract=off -fno-math-errno ${warnings})
target_link_libraries(fourfold_settings INTERFACE PkgConfig::LIBS Threads::Threads ${CMAKE_DL_LIBS} m)

if(FOURFOLD_ISAL)
  pkg_check_modules(ISAL QUIET IMPORTED_TARGET libisal>=2.25)
endif()
if(FOURFOLD_ISAL AND ISAL_FOUND)
  target_compile_definitions(fourfold_settings INTERFACE FF_HAVE_ISAL)
  target_link_libraries(fourfold_settings INTERFACE PkgConfig::ISAL)
else()
  message(STATUS "Without ISA-L, zlib compresses events, which is slower")
endif()

if(FOURFOLD_MPI)
  find_package(MPI COMPONENTS C)
endif()
include(cmake/mpi.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c tuning/*.c jobs/*.c benchmarks/*.c)
list(FILTER sources EXCLUDE REGEX "/src/cli/[^/]*$")
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "_kernel\\.c$")
list(FILTER sources EXCLUDE REGEX "_kernel\\.c$")

# Only ff_version() sees the number, so that a new release compiles one file again.
set(version_definition FF_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/base/options.c PROPERTIES COMPILE_DEFINITIONS ${version_definition})

add_library(fourfold_objects OBJECT ${sources})
target_link_libraries(fourfold_objects PRIVATE fourfold_settings)
include(benchmarks/cards.cmake)
set(objects $<TARGET_OBJECTS:fourfold_objects>)

# Compiles the kernels for one code path.
macro(add_code_path path)
  add_library(fourfold_${path} OBJECT ${kernels})
  target_link_libraries(fourfold_${path} PRIVATE fourfold_settings)
  target_compile_options(fourfold_${path} PRIVATE ${ARGN})
  list(APPEND objects $<TARGET_OBJECTS:fourfold_${path}>)
endmacro()
if(kernels)
  add_code_path(portable)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    add_code_path(scalar -DFF_PATH_SCALAR -mfma -fno-tree-vectorize)
    add_code_path(avx2 -DFF_PATH_AVX2 -mavx2 -mfma ${vector_sanitizers})
    add_code_path(avx512 -DFF_PATH_AVX512 -mavx512f -mavx512dq -mfma ${vector_sanitizers})
  endif()
endif()

# For the program, and for the tests, which reach internal functions.
add_library(fourfold_static STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(fourfold_static PUBLIC fourfold_settings)

add_library(fourfold_shared SHARED ${objects})
add_library(fourfold::fourfold ALIAS fourfold_shared)
set_target_properties(fourfold_shared PROPERTIES OUTPUT_NAME fourfold EXPORT_NAME fourfold
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(fourfold_shared INTERFACE
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(fourfold_shared PRIVATE fourfold_settings)
include(cmake/exports.cmake)

# The program holds its own copy of the library, so that it runs wherever it is put.
file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.c)
add_executable(fourfold ${cli_sources})
target_link_libraries(fourfold PRIVATE fourfold_static)

# With a run path of its own for the build tree, CMake would pad it with empty entries, and those
# make the loader search the working directory.
set_target_properties(fourfold fourfold_shared PROPERTIES BUILD_WITH_INSTALL_RPATH ON
                      INSTALL_RPATH_USE_LINK_PATH ON)
if(SKBUILD)
  # pip is building the Python package. A wheel cannot hold the library's symbolic links.
  install(FILES $<TARGET_FILE:fourfold_shared> DESTINATION fourfold RENAME libfourfold.so)
  install(TARGETS fourfold DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  include(cmake/install.cmake)
endif()

if(FOURFOLD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
