add_library(qgauss_driver OBJECT sampling/state_at.cpp api/c_scalars.cpp)
qgauss_add_group(qgauss_driver sampling
  api/bulk.cpp api/c_api.cpp api/read_ahead.cpp sampling/array_arguments.cpp sampling/coarseness.cpp
  sampling/device_check.cpp sampling/geometry.cpp sampling/kinds.cpp sampling/law_values.cpp sampling/plan.cpp
  sampling/points.cpp sampling/request.cpp sampling/row_producer.cpp sampling/tables.cpp support/progress.cpp support/text.cpp)
qgauss_add_group(qgauss_driver stats
  api/testing.cpp goodness/bins.cpp goodness/boundary_crossing.cpp goodness/cdf_grid.cpp goodness/goodness.cpp goodness/histogram.cpp
  goodness/p_values.cpp goodness/tail_table.cpp goodness/verdict.cpp)
qgauss_add_group(qgauss_driver fits
  api/fit.cpp estimation/caveats.cpp estimation/estimate.cpp estimation/likelihood.cpp estimation/observations.cpp
  estimation/peak_search.cpp estimation/profile_estimate.cpp estimation/profile_likelihood.cpp estimation/profile_readings.cpp
  estimation/profile_search.cpp estimation/profile_summary.cpp estimation/surface.cpp estimation/vector_estimate.cpp)
set_source_files_properties(sampling/state_at.cpp PROPERTIES COMPILE_OPTIONS "${lightly}")
target_link_libraries(qgauss_driver PUBLIC qgauss_kernels Threads::Threads PRIVATE qgauss_boost)

# Users get a shared library that exports the public API alone. The command and the tests link the same objects.
add_library(qgauss SHARED)
add_library(qgauss::qgauss ALIAS qgauss)
target_link_libraries(qgauss PUBLIC qgauss::core PRIVATE qgauss_driver)
target_include_directories(qgauss PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
# Idle threads may still be in its code after a dlclose.
target_link_options(qgauss PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,nodelete)
if(SKBUILD)
  # Under a name of its own, so that it is never taken for an installed one.
  set_target_properties(qgauss PROPERTIES OUTPUT_NAME qgauss_package)
else()
  set_target_properties(qgauss PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(qgauss PROPERTIES SYSTEM ON)
endif()

if(NOT QGAUSS_COMMAND)
  return()
endif()

add_library(qgauss_tools STATIC files/metadata.cpp)
qgauss_add_group(qgauss_tools files
  readers/cells.cpp readers/dialect.cpp files/encoding.cpp support/file.cpp readers/heading.cpp readers/matrix.cpp readers/npy.cpp readers/number_text.cpp
  readers/numeric_names.cpp readers/printed_matrix.cpp readers/sample_reader.cpp readers/table.cpp support/text_lines.cpp readers/totals.cpp)
qgauss_add_group(qgauss_tools runs
  mpi/cluster.cpp mpi/launcher.cpp files/pipeline.cpp files/sample_file.cpp files/verify.cpp files/write_run.cpp
  OPTIONS ${lightly})
qgauss_add_group(qgauss_tools reports
  paper/figures.cpp paper/tables.cpp plot/comparison_plot.cpp plot/profile_plot.cpp plot/svg.cpp chaos/autocorrelation.cpp chaos/lyapunov.cpp
  goodness/radius_law.cpp goodness/vector_goodness.cpp goodness/whitening.cpp OPTIONS ${lightly})
target_link_libraries(qgauss_tools PUBLIC qgauss_driver PRIVATE qgauss_boost qgauss_json ${CMAKE_DL_LIBS})
target_compile_definitions(qgauss_tools PUBLIC QGAUSS_VERSION="${PROJECT_VERSION}")
file(RELATIVE_PATH module_directory ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(qgauss_tools PRIVATE QGAUSS_MPI_MODULE="${module_directory}/libqgauss_mpi.so")

function(qgauss_add_hash name)
  add_library(qgauss_${name} OBJECT files/hash.cpp)
  target_compile_definitions(qgauss_${name} PRIVATE QGAUSS_HASH=${name})
  target_compile_options(qgauss_${name} PRIVATE ${ARGN})
  target_link_libraries(qgauss_${name} PRIVATE qgauss_settings qgauss_xxhash)
  target_sources(qgauss_tools PRIVATE $<TARGET_OBJECTS:qgauss_${name}>)
endfunction()

qgauss_add_hash(baseline_hash)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  qgauss_add_hash(avx2_hash -mavx2)
endif()

add_library(qgauss_cli OBJECT)
qgauss_add_group(qgauss_cli loops cli/bench.cpp cli/bits.cpp cli/fit_bins.cpp cli/fit_input.cpp)
# Nothing hot is in these, and optimising them is most of their compile time.
qgauss_add_group(qgauss_cli commands
  cli/autocorr.cpp cli/command.cpp cli/completion.cpp cli/fit.cpp cli/fit_profile.cpp cli/fit_vectors.cpp cli/generate.cpp cli/info.cpp cli/law.cpp cli/lyapunov.cpp
  cli/manual.cpp cli/options.cpp cli/paper.cpp cli/executors.cpp cli/run_command.cpp cli/selftest.cpp cli/selftest_checks.cpp
  cli/goodness.cpp cli/goodness_of_vectors.cpp cli/geometry_flags.cpp cli/verify.cpp cli/parser.cpp OPTIONS -O0)
target_link_libraries(qgauss_cli PUBLIC qgauss_tools qgauss_cli11)
list(JOIN QGAUSS_ARCHITECTURES " " architectures)
target_compile_definitions(qgauss_cli PRIVATE "QGAUSS_ARCHITECTURES=\"${architectures}\"")
set_source_files_properties(files/metadata.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(qgauss_command cli/main.cpp)
if(SKBUILD)
  # A wheel holds the library once, for both the module and the command.
  target_link_libraries(qgauss PRIVATE qgauss_cli qgauss_tools)
  target_link_libraries(qgauss_command PRIVATE qgauss qgauss_settings)
else()
  target_link_libraries(qgauss_command PRIVATE qgauss_cli qgauss_tools qgauss_driver)
endif()
set_target_properties(qgauss_command PROPERTIES OUTPUT_NAME qgauss)
if(NOT CMAKE_CROSSCOMPILING AND NOT QGAUSS_SANITIZE)
  set(share ${PROJECT_BINARY_DIR}/share)
  add_custom_command(TARGET qgauss_command POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory ${share}/man/man1 ${share}/bash-completion/completions ${share}/zsh/vendor-completions
    COMMAND qgauss_command manual > ${share}/man/man1/qgauss.1
    COMMAND qgauss_command completion bash > ${share}/bash-completion/completions/qgauss
    COMMAND qgauss_command completion zsh > ${share}/zsh/vendor-completions/_qgauss)
endif()

if(QGAUSS_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(QGAUSS_MPI AND MPI_CXX_FOUND)
  add_library(qgauss_mpi MODULE mpi/module.cpp)
  target_link_libraries(qgauss_mpi PRIVATE qgauss_settings MPI::MPI_CXX)
  add_dependencies(qgauss_command qgauss_mpi)
endif()
