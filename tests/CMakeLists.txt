find_package(GTest CONFIG QUIET)
if(NOT GTest_FOUND)
  qgauss_subproject(googletest https://github.com/google/googletest/archive/refs/tags/release-1.12.1.tar.gz
                    INSTALL_GTEST BUILD_GMOCK)
endif()
include(GoogleTest)

function(qgauss_add_test name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE qgauss_tools qgauss_driver GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE QGAUSS_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
  # GoogleTest's macros are slow to optimise; the code under test in the libraries is optimised all the same.
  target_compile_options(${name} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES LABELS ${name})
endfunction()

qgauss_add_test(kernel_tests kernels/distribution_test.cpp kernels/engine_test.cpp kernels/fill_test.cpp kernels/transform_test.cpp
                kernels/lanes_test.cpp kernels/stretch_test.cpp kernels/ziggurat_test.cpp)
target_link_libraries(kernel_tests PRIVATE qgauss_boost)
set_source_files_properties(kernels/stretch_test.cpp kernels/ziggurat_test.cpp PROPERTIES COMPILE_OPTIONS -O1)
qgauss_add_test(host_tests host/library_test.cpp host/pipeline_test.cpp host/statistics_test.cpp host/tables_test.cpp
                host/bins_test.cpp host/kinds_test.cpp host/small_calls_test.cpp host/threads_test.cpp host/traps_test.cpp)
add_executable(print_ziggurat kernels/print_ziggurat.cpp)
target_link_libraries(print_ziggurat PRIVATE qgauss_settings)
if(QGAUSS_HAS_CUDA)
  qgauss_add_test(cuda_tests kernels/cuda_test.cu)
  target_compile_options(cuda_tests PRIVATE -Xcompiler=-O0)
  add_library(cuda_stand_in SHARED cuda_stand_in.cpp)
  target_include_directories(cuda_stand_in SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(cuda_stand_in PRIVATE ${CMAKE_DL_LIBS})
  set_target_properties(cuda_stand_in PROPERTIES OUTPUT_NAME cuda SOVERSION 1 CXX_VISIBILITY_PRESET default
                                                 LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/stand_in)
endif()

# The pipeline, and all that its threads share, under ThreadSanitizer. These objects come before the library's copies.
set(shared_by_threads pipeline.cpp sample_file.cpp verify.cpp write_run.cpp ../io/encoding.cpp ../io/file.cpp
                      ../sampling/tables.cpp ../../kernels/cpu/parallel.cpp ../../kernels/cpu/thread_pool.cpp)
list(TRANSFORM shared_by_threads PREPEND ${PROJECT_SOURCE_DIR}/host/run/)
add_executable(pipeline_thread_tests EXCLUDE_FROM_ALL host/pipeline_test.cpp host/tables_test.cpp host/threads_test.cpp
               ${shared_by_threads})
target_link_libraries(pipeline_thread_tests PRIVATE qgauss_tools qgauss_driver GTest::gtest_main)
target_compile_definitions(pipeline_thread_tests PRIVATE QGAUSS_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_compile_options(pipeline_thread_tests PRIVATE -O0 -g1 -fsanitize=thread)
target_link_options(pipeline_thread_tests PRIVATE -fsanitize=thread)

# Programs written against each release, linked as a user's would be.
enable_language(C)
add_custom_target(released_programs)
foreach(source api.c api.cpp api_0_2.c api_0_2.cpp api_0_3.cpp)
  string(MAKE_C_IDENTIFIER released_${source} name)
  add_executable(${name} released/${source})
  target_link_libraries(${name} PRIVATE qgauss::qgauss)
  target_link_options(${name} PRIVATE $<TARGET_PROPERTY:qgauss_settings,INTERFACE_LINK_OPTIONS>)
  add_dependencies(released_programs ${name})
  add_test(NAME ${name} COMMAND ${name})
  if(QGAUSS_HAS_CUDA)
    set_tests_properties(${name} PROPERTIES LABELS cuda_released)
  endif()
endforeach()
if(QGAUSS_HAS_CUDA)
  set_source_files_properties(released/api.cpp released/api_0_2.cpp PROPERTIES LANGUAGE CUDA)
endif()
