# Every fifteenth random analysis of the validation.
find_package(Python3 3.9 COMPONENTS Interpreter)
if(Python3_FOUND AND NOT FOURFOLD_SANITIZE)
  add_test(NAME tuning.unions
           COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/benchmarks/validate.py unions
                   --every 15 --scale 0.25 --jobs 1 --program $<TARGET_FILE:fourfold>
                   --work ${CMAKE_CURRENT_BINARY_DIR}/unions)
endif()
