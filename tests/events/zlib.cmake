# Where the library compresses with ISA-L, the same test runs on the fallback too.
if(ISAL_FOUND)
  add_executable(events.event_file_zlib events/test_event_file.c ${PROJECT_SOURCE_DIR}/src/events/gzip.c)
  target_compile_options(events.event_file_zlib PRIVATE -O1 -UFF_HAVE_ISAL)
  target_link_libraries(events.event_file_zlib PRIVATE test_support)
  add_test(NAME events.event_file_zlib COMMAND events.event_file_zlib)
endif()
