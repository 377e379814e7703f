# Sanitizers apply to everything that is built. Any finding ends the program, and so fails its test.
if(FOURFOLD_FUZZ)
  if(NOT CMAKE_C_COMPILER_ID MATCHES Clang)
    message(FATAL_ERROR "libFuzzer needs clang: configure with -DCMAKE_C_COMPILER=clang")
  endif()
  set(FOURFOLD_SANITIZE ON)
  add_compile_options($<$<COMPILE_LANGUAGE:C>:-fsanitize=fuzzer-no-link>)
endif()

if(FOURFOLD_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  string(REPLACE "-O3" "-O2" CMAKE_C_FLAGS_RELEASE "${CMAKE_C_FLAGS_RELEASE}")
  add_compile_options(${sanitizers} -g1 -fno-omit-frame-pointer)
  add_compile_definitions(FF_SANITIZED)
  add_link_options(${sanitizers})
  # Most tests run on a vector path, which UBSan would slow sixfold. There the kernels keep ASan alone;
  # the tests that compare paths run the same source on the scalar ones, under both.
  set(vector_sanitizers -fno-sanitize=undefined,float-cast-overflow
                        -fno-sanitize-address-use-after-scope)
endif()
