# Finds the libraries of packages.txt as the target PkgConfig::LIBS, or names the packages that have
# those that are missing.
function(ask_for what apt dnf conda)
  if(conda)
    set(conda_line "  conda install -c conda-forge${conda}\n")
  endif()
  # Lines that start with blanks are printed as they are.
  message(FATAL_ERROR "fourfold lacks${what}. Install what it lacks with one of:\n"
                      "  apt-get install${apt}\n"
                      "  dnf install epel-release && dnf install${dnf}\n" "${conda_line}"
                      "Without root, and for cJSON and Random123 with conda, run this in fourfold's "
                      "sources:\n" "  ./quickstart conda")
endfunction()

find_package(PkgConfig)
if(NOT PKG_CONFIG_FOUND)
  ask_for(" pkg-config" " pkg-config" " pkgconf-pkg-config" " pkg-config")
endif()

# Random123 is all headers, and has no file for pkg-config.
find_path(RANDOM123_INCLUDE Random123/philox.h)
set(has_Random123_FOUND ${RANDOM123_INCLUDE})

file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/packages.txt rows REGEX "^[^#]")
foreach(row ${rows})
  string(REGEX REPLACE " +" ";" row "${row}")
  list(POP_FRONT row module apt dnf conda)
  if(NOT module STREQUAL Random123)
    list(APPEND modules ${module})
    pkg_check_modules(has_${module} QUIET ${module})
  endif()
  if(NOT has_${module}_FOUND)
    string(APPEND missing " ${module}")
    string(APPEND missing_apt " ${apt}")
    string(APPEND missing_dnf " ${dnf}")
    if(NOT conda STREQUAL -)
      string(APPEND missing_conda " ${conda}")
    endif()
  endif()
endforeach()
if(missing)
  ask_for(" the libraries or the headers of${missing}" "${missing_apt}" "${missing_dnf}"
          "${missing_conda}")
endif()
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET ${modules})
