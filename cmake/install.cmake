# What is installed, and the packages of it. Every path in it is relative, so it can be moved.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fourfold)
set(data_dir ${CMAKE_INSTALL_DATADIR}/fourfold)

install(TARGETS fourfold)
install(TARGETS fourfold_shared EXPORT fourfold)
install(FILES src/include/fourfold.h TYPE INCLUDE)

install(EXPORT fourfold NAMESPACE fourfold:: FILE fourfold-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(fourfold-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/fourfold-config-version.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/fourfold.pc.in fourfold.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/fourfold.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(FILES docs/fourfold.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
# The cards stand in examples/cards, and also in cards, where scripts may look for them.
install(DIRECTORY examples/cards examples DESTINATION ${data_dir})
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN fourfold.1 EXCLUDE)

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_VENDOR fourfold)
set(CPACK_PACKAGE_CONTACT "The fourfold project")
set(CPACK_PACKAGE_DESCRIPTION "The fourfold program, its C library, example cards and manual.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "${PROJECT_SOURCE_DIR}/build[^/]*/")
include(CPack)
