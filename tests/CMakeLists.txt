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

qgauss_add_test(kernel_tests kernels/distribution_test.cpp kernels/engine_test.cpp kernels/fill_test.cpp kernels/transform_test.cpp)
qgauss_add_test(host_tests host/library_test.cpp host/pipeline_test.cpp host/statistics_test.cpp)
if(QGAUSS_HAS_CUDA)
  qgauss_add_test(cuda_tests kernels/cuda_test.cu)
  target_compile_options(cuda_tests PRIVATE -Xcompiler=-O0)
endif()
