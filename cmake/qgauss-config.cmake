include(${CMAKE_CURRENT_LIST_DIR}/qgauss-targets.cmake)

# A compiled Fortran module suits one compiler only, so users compile this file with their own.
get_target_property(qgauss_FORTRAN_MODULE qgauss::core INTERFACE_INCLUDE_DIRECTORIES)
string(APPEND qgauss_FORTRAN_MODULE /qgauss/qgauss.f90)
