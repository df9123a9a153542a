# Each example checks its result, so each is also a test.
function(qgauss_add_example name library)
  add_executable(example_${name} ${ARGN})
  target_link_libraries(example_${name} PRIVATE ${library})
  add_test(NAME example_${name} COMMAND example_${name})
  set_tests_properties(example_${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

qgauss_add_example(annealing qgauss::core annealing.cpp)

enable_language(C)
qgauss_add_example(c qgauss::qgauss first.c)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  qgauss_add_example(fortran qgauss::qgauss first.f90 ${PROJECT_SOURCE_DIR}/host/include/qgauss/qgauss.f90)
endif()

if(QGAUSS_HAS_CUDA)
  foreach(name diffusion from_curand plasma_loader relaunch value_at_risk ziggurat_walk)
    qgauss_add_example(${name} qgauss::core ${name}.cu)
    set_tests_properties(example_${name} PROPERTIES LABELS cuda_examples)
  endforeach()
  qgauss_add_example(garch_graph qgauss::qgauss garch_graph.cu)
  set_tests_properties(example_garch_graph PROPERTIES LABELS cuda_examples)
endif()

if(QGAUSS_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME example_python COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/first.py)
  set_tests_properties(example_python PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
