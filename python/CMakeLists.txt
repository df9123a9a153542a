find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

# nanobind takes whichever of the first two this Python allows.
nanobind_add_module(qgauss_python STABLE_ABI FREE_THREADED NOMINSIZE NB_SUPPRESS_WARNINGS
                    module.cpp arrays.cpp fitting.cpp law.cpp sampling.cpp)
target_link_libraries(qgauss_python PRIVATE qgauss qgauss_settings)
target_compile_definitions(qgauss_python PRIVATE QGAUSS_VERSION="${PROJECT_VERSION}")
target_link_options(qgauss_python PRIVATE LINKER:--exclude-libs,ALL)
add_dependencies(qgauss_python qgauss_command)

# With these links, the build directory's python/ can go on PYTHONPATH.
set(package ${CMAKE_CURRENT_BINARY_DIR}/qgauss)
set_target_properties(qgauss_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB linked CONFIGURE_DEPENDS qgauss/*.py)
foreach(path ${linked} ${PROJECT_SOURCE_DIR}/kernels/include ${PROJECT_BINARY_DIR}/bin)
  cmake_path(GET path FILENAME name)
  file(CREATE_LINK ${path} ${package}/${name} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS qgauss_python DESTINATION . COMPONENT python)
  install(TARGETS qgauss LIBRARY DESTINATION lib COMPONENT python)
  install(TARGETS qgauss_command DESTINATION bin COMPONENT python)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/kernels/include DESTINATION . COMPONENT python)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/share DESTINATION ${SKBUILD_DATA_DIR} COMPONENT python OPTIONAL)
  if(TARGET qgauss_mpi)
    install(TARGETS qgauss_mpi DESTINATION lib COMPONENT python)
  endif()
  # The wheel carries the system's Highway, unless auditwheel is to add it. RPATH, unlike RUNPATH, also
  # serves the libraries that it finds.
  if(hwy_FOUND AND NOT QGAUSS_AUDITWHEEL)
    install(IMPORTED_RUNTIME_ARTIFACTS ${QGAUSS_HIGHWAY} LIBRARY DESTINATION lib COMPONENT python)
  endif()
  # auditwheel would rename OpenMP's library, and the process's own omp_set_num_threads would then not reach us.
  if(QGAUSS_AUDITWHEEL)
    file(REAL_PATH ${OpenMP_gomp_LIBRARY} gomp)
    install(PROGRAMS ${gomp} DESTINATION lib RENAME libgomp.so.1 COMPONENT python)
  endif()
  set_target_properties(qgauss_python PROPERTIES INSTALL_RPATH $ORIGIN/lib)
  set_target_properties(qgauss PROPERTIES INSTALL_RPATH $ORIGIN)
  set_target_properties(qgauss_command PROPERTIES INSTALL_RPATH $ORIGIN/../lib)
  foreach(target qgauss qgauss_python qgauss_command)
    target_link_options(${target} PRIVATE LINKER:--disable-new-dtags)
  endforeach()
endif()
