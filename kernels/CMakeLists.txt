add_library(qgauss_kernels STATIC cpu/fill.cpp statistics/cpu/sort_buffer.cpp)
# Its code is already inlined by force, so more optimising only takes time.
set_source_files_properties(cpu/fill.cpp PROPERTIES COMPILE_OPTIONS "${lightly}")
qgauss_add_group(qgauss_kernels cpu cpu/arrays.cpp statistics/cpu/bin_counter.cpp cpu/isa.cpp runtime/parallel.cpp runtime/thread_limit.cpp
                 runtime/thread_pool.cpp runtime/cpu_quota.cpp)
qgauss_add_group(qgauss_kernels executor runtime/executor/device_arrays.cpp runtime/executor/executor.cpp
                 runtime/executor/device_counter.cpp runtime/executor/readback_buffer.cpp)
target_link_libraries(qgauss_kernels PUBLIC qgauss_settings PRIVATE ${QGAUSS_HIGHWAY} OpenMP::OpenMP_CXX Threads::Threads)

set(for_each_instruction_set cpu/simd/lane_rows.cpp cpu/simd/law_lanes.cpp cpu/simd/mix_lanes.cpp cpu/simd/exact_tiles.cpp cpu/simd/ziggurat_lanes.cpp
                             cpu/simd/ziggurat_vector_lanes.cpp)
function(qgauss_add_instruction_set isa)
  add_library(qgauss_${isa} OBJECT ${for_each_instruction_set})
  target_compile_definitions(qgauss_${isa} PRIVATE QGAUSS_DISPATCH_TABLE=${isa}_kernels HWY_COMPILE_ONLY_STATIC HWY_DISABLE_PCLMUL_AES)
  target_compile_options(qgauss_${isa} PRIVATE -O2 ${ARGN})
  target_link_libraries(qgauss_${isa} PRIVATE qgauss_settings ${QGAUSS_HIGHWAY})
  target_sources(qgauss_kernels PRIVATE $<TARGET_OBJECTS:qgauss_${isa}>)
endfunction()

if(QGAUSS_SANITIZE)
  # With these checks their thousands of inlined temporaries take many minutes to compile. Their stores are still checked.
  set_source_files_properties(${for_each_instruction_set} PROPERTIES
                              COMPILE_OPTIONS "-fno-sanitize=undefined;-fno-sanitize-address-use-after-scope")
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # Tuned for Haswell, g++ copies a pack in 16-byte pieces, and the next load of the whole vector stalls.
  qgauss_add_instruction_set(avx2 -march=haswell -mtune=skylake-avx512)
  qgauss_add_instruction_set(avx512 -march=skylake-avx512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Highway's NEON functions ask for the crypto extension, though none of its instructions is used here.
  qgauss_add_instruction_set(neon -march=armv8-a+crypto)
endif()

if(QGAUSS_HAS_CUDA)
  # Their own library, so that a consumer's link step need not know the CUDA language.
  add_library(qgauss_cuda OBJECT cuda/fill.cu cuda/exact_vectors.cu statistics/cuda/sort_buffer.cu runtime/cuda/contexts.cpp runtime/cuda/calls.cpp
            runtime/cuda/graphs.cpp)
  qgauss_add_group(qgauss_cuda small_kernels statistics/cuda/bin_counter.cu cuda/evaluate.cu cuda/mix.cu cuda/array_check.cu cuda/ziggurat.cu
                   cuda/ziggurat_vectors.cu cuda/row_counter.cu)
  qgauss_share_ptx(qgauss_cuda "${QGAUSS_ARCHITECTURES}")
  add_library(qgauss_cuda_fast OBJECT cuda/fast.cu)
  foreach(part qgauss_cuda qgauss_cuda_fast)
    target_compile_options(${part} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-O1>)
    target_link_libraries(${part} PRIVATE qgauss_settings ${QGAUSS_CUDART})
    target_sources(qgauss_kernels PRIVATE $<TARGET_OBJECTS:${part}>)
  endforeach()
  target_link_libraries(qgauss_kernels PRIVATE ${QGAUSS_CUDART} ${CMAKE_DL_LIBS})
else()
  target_sources(qgauss_kernels PRIVATE runtime/executor/without_cuda.cpp)
endif()
