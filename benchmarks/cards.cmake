# The standard cases of `fourfold bench` are example cards, compiled in so that the program needs no
# files: two resonances; many small peaks under cuts; and electrons at zero angle.
set(rows "")
foreach(name cc10 nc48 twophoton)
  set(path ${PROJECT_SOURCE_DIR}/examples/cards/${name}.json)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" text ${bytes})
  string(APPEND rows "{\"${name}\", \"${text}\"},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/standard_cards.inc CONTENT "${rows}" @ONLY)
target_include_directories(fourfold_objects PRIVATE ${PROJECT_BINARY_DIR}/generated)
