add_library(qgauss_driver OBJECT
  api/bulk.cpp api/c_api.cpp api/evaluate.cpp api/fit.cpp api/read_ahead.cpp api/testing.cpp
  sampling/coarseness.cpp sampling/device_check.cpp sampling/device_rows.cpp sampling/generator.cpp sampling/geometry.cpp
  sampling/kinds.cpp sampling/per_row.cpp sampling/point.cpp sampling/recipe.cpp
  sampling/route.cpp sampling/tables.cpp
  stats/bins.cpp stats/boundary_crossing.cpp stats/cdf_grid.cpp stats/goodness.cpp stats/histogram.cpp stats/p_values.cpp
  stats/estimate.cpp stats/likelihood.cpp stats/observations.cpp stats/vector_estimate.cpp
  stats/tail_table.cpp stats/verdict.cpp support/progress.cpp support/text.cpp)
target_link_libraries(qgauss_driver PUBLIC qgauss_kernels Threads::Threads PRIVATE qgauss_boost)

# Users get a shared library that exports the public API alone. The command and the tests link the same objects.
add_library(qgauss SHARED)
add_library(qgauss::qgauss ALIAS qgauss)
target_link_libraries(qgauss PUBLIC qgauss::core PRIVATE qgauss_driver)
target_include_directories(qgauss PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
# Idle threads may still be in its code after a dlclose.
target_link_options(qgauss PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,nodelete)
set_target_properties(qgauss PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(qgauss PROPERTIES SYSTEM ON)
endif()

if(NOT QGAUSS_COMMAND)
  return()
endif()

add_library(qgauss_tools STATIC
  io/cells.cpp io/dialect.cpp io/heading.cpp io/numeric_names.cpp io/matrix.cpp io/npy.cpp io/totals.cpp
  io/metadata.cpp io/encoding.cpp io/file.cpp io/number_text.cpp io/sample_reader.cpp io/table.cpp io/text_lines.cpp
  mpi/cluster.cpp mpi/launcher.cpp paper/figures.cpp paper/tables.cpp plot/fit_plot.cpp plot/svg.cpp
  run/pipeline.cpp run/sample_file.cpp run/verify.cpp run/write_run.cpp
  stats/autocorrelation.cpp stats/vector_goodness.cpp stats/whitening.cpp stats/lyapunov.cpp)
target_link_libraries(qgauss_tools PUBLIC qgauss_driver PRIVATE qgauss_boost qgauss_json ${CMAKE_DL_LIBS})
target_compile_definitions(qgauss_tools PUBLIC QGAUSS_VERSION="${PROJECT_VERSION}")
file(RELATIVE_PATH module_directory ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(mpi/cluster.cpp PROPERTIES COMPILE_DEFINITIONS QGAUSS_MPI_MODULE="${module_directory}/libqgauss_mpi.so")

function(qgauss_add_hash name)
  add_library(qgauss_${name} OBJECT io/hash.cpp)
  target_compile_definitions(qgauss_${name} PRIVATE QGAUSS_HASH=${name})
  target_compile_options(qgauss_${name} PRIVATE ${ARGN})
  target_link_libraries(qgauss_${name} PRIVATE qgauss_settings qgauss_xxhash)
  target_sources(qgauss_tools PRIVATE $<TARGET_OBJECTS:qgauss_${name}>)
endfunction()

qgauss_add_hash(baseline_hash)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  qgauss_add_hash(avx2_hash -mavx2)
endif()

add_executable(qgauss_command
  cli/parser.cpp cli/autocorr.cpp cli/bench.cpp cli/bits.cpp cli/command.cpp cli/fit.cpp cli/fit_input.cpp cli/fit_vectors.cpp cli/generate.cpp cli/info.cpp
  cli/law.cpp cli/lyapunov.cpp cli/main.cpp cli/options.cpp cli/paper.cpp cli/manual.cpp cli/placement.cpp cli/test_vectors.cpp cli/vectors.cpp
  cli/selftest.cpp
  cli/selftest_checks.cpp cli/test.cpp cli/verify.cpp)
target_link_libraries(qgauss_command PRIVATE qgauss_tools qgauss_driver qgauss_cli11)
set_target_properties(qgauss_command PROPERTIES OUTPUT_NAME qgauss)
if(NOT CMAKE_CROSSCOMPILING AND NOT QGAUSS_SANITIZE)
  set(share ${PROJECT_BINARY_DIR}/share)
  add_custom_command(TARGET qgauss_command POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory ${share}/man/man1 ${share}/bash-completion/completions ${share}/zsh/vendor-completions
    COMMAND qgauss_command manual > ${share}/man/man1/qgauss.1
    COMMAND qgauss_command completion bash > ${share}/bash-completion/completions/qgauss
    COMMAND qgauss_command completion zsh > ${share}/zsh/vendor-completions/_qgauss)
endif()
list(JOIN QGAUSS_ARCHITECTURES " " architectures)
set_source_files_properties(cli/selftest.cpp PROPERTIES COMPILE_DEFINITIONS "QGAUSS_ARCHITECTURES=\"${architectures}\"")
# Nothing hot is in these, and optimising them is most of their compile time.
set_source_files_properties(cli/manual.cpp cli/parser.cpp cli/selftest.cpp cli/selftest_checks.cpp io/metadata.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)

if(QGAUSS_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(QGAUSS_MPI AND MPI_CXX_FOUND)
  add_library(qgauss_mpi MODULE mpi/module.cpp)
  target_link_libraries(qgauss_mpi PRIVATE qgauss_settings MPI::MPI_CXX)
  add_dependencies(qgauss_command qgauss_mpi)
endif()
