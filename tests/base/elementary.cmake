# The test's kernel is compiled as the library's are, once for each code path.
foreach(path portable scalar avx2 avx512)
  if(TARGET fourfold_${path})
    add_library(elementary_${path} OBJECT base/elementary_kernel.c)
    target_link_libraries(elementary_${path} PRIVATE fourfold_settings)
    target_compile_options(elementary_${path} PRIVATE
                           $<TARGET_PROPERTY:fourfold_${path},COMPILE_OPTIONS>)
    target_link_libraries(base.elementary PRIVATE elementary_${path})
  endif()
endforeach()

find_program(PYTHON3 python3)
if(PYTHON3)
  add_test(NAME base.coefficients COMMAND ${PYTHON3} ${PROJECT_SOURCE_DIR}/src/base/vec_coefficients.py)
endif()
