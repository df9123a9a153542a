# Each library comes from the system if it is there, and otherwise from a pinned release.
include(FetchContent)

macro(qgauss_fetch name url)
  message(STATUS "qgauss: ${name} was not found; fetching ${url}")
  FetchContent_Declare(${name} URL ${url} DOWNLOAD_EXTRACT_TIMESTAMP ON SYSTEM ${ARGN})
  FetchContent_MakeAvailable(${name})
endmacro()

# Makes qgauss_<name> for a library that is only headers. `directory` is where its release keeps them.
function(qgauss_headers name header url directory)
  find_path(QGAUSS_${name}_INCLUDE_DIR ${header})
  set(found ${QGAUSS_${name}_INCLUDE_DIR})
  if(NOT found)
    qgauss_fetch(${name} ${url} SOURCE_SUBDIR headers-only)
    set(found ${${name}_SOURCE_DIR}/${directory})
  endif()
  add_library(qgauss_${name} INTERFACE)
  target_include_directories(qgauss_${name} SYSTEM INTERFACE ${found})
endfunction()

# Builds a fetched library as a static part of ours, with none of its own tests or install rules.
function(qgauss_subproject name url)
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW)
  set(BUILD_SHARED_LIBS OFF)
  foreach(option BUILD_TESTING ${ARGN})
    set(${option} OFF)
  endforeach()
  qgauss_fetch(${name} ${url})
endfunction()

find_package(Threads REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

find_package(hwy 1.0.3 CONFIG QUIET)
if(TARGET hwy::hwy_contrib)
  set(QGAUSS_HIGHWAY hwy::hwy_contrib hwy::hwy)
else()
  qgauss_subproject(highway https://github.com/google/highway/archive/refs/tags/1.0.3.tar.gz
                    HWY_ENABLE_TESTS HWY_ENABLE_EXAMPLES HWY_ENABLE_INSTALL)
  set(QGAUSS_HIGHWAY hwy_contrib hwy)
endif()

qgauss_headers(boost boost/multiprecision/cpp_bin_float.hpp
               https://archives.boost.io/release/1.74.0/source/boost_1_74_0.tar.bz2 .)
if(QGAUSS_COMMAND)
  qgauss_headers(cli11 CLI/CLI.hpp https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.1.2.tar.gz include)
  qgauss_headers(json nlohmann/json.hpp https://github.com/nlohmann/json/archive/refs/tags/v3.11.2.tar.gz include)
  qgauss_headers(xxhash xxhash.h https://github.com/Cyan4973/xxHash/archive/refs/tags/v0.8.1.tar.gz .)
endif()
