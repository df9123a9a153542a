# Languages, architectures, and the flags of our own targets. None of it reaches a consumer.
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(QGAUSS_HAS_CUDA OFF)
set(QGAUSS_ARCHITECTURES none)
if(QGAUSS_CUDA)
  include(CheckLanguage)
  if(NOT DEFINED CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    find_program(QGAUSS_NVCC nvcc HINTS ENV CUDA_HOME PATHS /usr/local/cuda PATH_SUFFIXES bin)
    if(QGAUSS_NVCC)
      set(CMAKE_CUDA_COMPILER ${QGAUSS_NVCC} CACHE FILEPATH "")
    endif()
  endif()
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    set(QGAUSS_HAS_CUDA ON)
  endif()
endif()

if(QGAUSS_HAS_CUDA)
  include(Architectures)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
    set(CMAKE_CUDA_ARCHITECTURES $ENV{CUDAARCHS})
  endif()
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES OR CMAKE_CUDA_ARCHITECTURES)
    qgauss_choose_architectures(CMAKE_CUDA_ARCHITECTURES ${CMAKE_CUDA_COMPILER} "${CMAKE_CUDA_ARCHITECTURES}")
  endif()
  if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_CUDA_ARCHITECTURES ${CMAKE_CUDA_ARCHITECTURES} CACHE STRING "")
  endif()
  set(QGAUSS_ARCHITECTURES ${CMAKE_CUDA_ARCHITECTURES})
  enable_language(CUDA)
  if(CMAKE_CUDA_COMPILER_ID STREQUAL "NVIDIA" AND CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 11.8)
    message(FATAL_ERROR "qgauss needs CUDA 11.8 or later; -DQGAUSS_CUDA=OFF builds it for the CPU alone")
  endif()
  find_package(CUDAToolkit REQUIRED)
  if(CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL "Shared")
    set(QGAUSS_CUDART CUDA::cudart)
  else()
    set(QGAUSS_CUDART CUDA::cudart_static)
  endif()
else()
  message(STATUS "qgauss: building for the CPU alone")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})
endif()

# No contraction and no fast math, whatever a parent project sets: the law's functions and the paper engine then give
# the same bits on every back end too.
add_library(qgauss_settings INTERFACE)
target_include_directories(qgauss_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/kernels/include
                                                     ${PROJECT_SOURCE_DIR}/host/include)
target_compile_options(qgauss_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-fno-fast-math;-ffp-contract=off;-fno-math-errno;-Wall;-Wextra;-Wpedantic;-Wshadow>"
  "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;--ftz=false;-Xcompiler=-ffp-contract=off,-Wall,-Wextra>")
# Given any of those flags, or -Ofast, the link would add code that flushes subnormals in every process that loads us.
target_link_options(qgauss_settings INTERFACE -fno-fast-math -fno-unsafe-math-optimizations -O2)
if(QGAUSS_WERROR)
  target_compile_options(qgauss_settings INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-Werror>
                                                   $<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>)
endif()
if(QGAUSS_SANITIZE)
  target_compile_options(qgauss_settings INTERFACE
    "$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=${QGAUSS_SANITIZE};-fno-sanitize-recover=all;-fno-omit-frame-pointer>")
  target_link_options(qgauss_settings INTERFACE -fsanitize=${QGAUSS_SANITIZE})
endif()

# For code that is seldom hot. With sanitizers, nothing is optimised.
set(lightly -O1)
if(QGAUSS_SANITIZE)
  set(lightly "")
endif()

# qgauss_add_group(TARGET NAME SOURCE... [OPTIONS OPTION...]) compiles the sources as one file. Apart, each would spend
# most of its time on the same headers. CMake's own unity builds take neither CUDA nor options for a group.
function(qgauss_add_group target name)
  cmake_parse_arguments(PARSE_ARGV 2 group "" "" OPTIONS)
  list(GET group_UNPARSED_ARGUMENTS 0 first)
  cmake_path(GET first EXTENSION extension)
  list(TRANSFORM group_UNPARSED_ARGUMENTS REPLACE ".+" "#include \"${CMAKE_CURRENT_SOURCE_DIR}/\\0\"\n" OUTPUT_VARIABLE lines)
  list(JOIN lines "" content)
  set(group ${CMAKE_CURRENT_BINARY_DIR}/groups/${name}${extension})
  file(CONFIGURE OUTPUT ${group} CONTENT "${content}" @ONLY)
  target_sources(${target} PRIVATE ${group})
  # g++ takes an included source for a header, in which it distrusts unnamed namespaces.
  set_source_files_properties(${group} PROPERTIES COMPILE_OPTIONS
                              "${group_OPTIONS};$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>")
endfunction()
