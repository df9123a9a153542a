# Which GPUs to build for.

# Sets `result` to CMake's list for `wanted`, less what this nvcc cannot build, and says what that was. With nothing
# wanted it is for this machine's GPUs, or else for the usual ones.
function(qgauss_choose_architectures result nvcc wanted)
  # A cluster is built on a login node and run on others, whose driver may be too old to compile our PTX.
  set(usual 75 80-real 90-real)
  if(NOT wanted)
    execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                    OUTPUT_VARIABLE capabilities RESULT_VARIABLE no_gpu ERROR_QUIET)
    string(REGEX MATCHALL "[0-9]+\\.[0-9]" wanted "${capabilities}")
    list(TRANSFORM wanted REPLACE "\\." "")
    if(no_gpu OR NOT wanted)
      set(wanted ${usual})
    endif()
  endif()

  execute_process(COMMAND ${nvcc} --list-gpu-code OUTPUT_VARIABLE listed ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+" supported "${listed}")
  list(SORT supported COMPARE NATURAL)
  list(REMOVE_DUPLICATES wanted)
  set(kept "")
  foreach(entry IN LISTS wanted)
    string(REGEX MATCH "^[0-9]+" number "${entry}")
    if(NOT number OR NOT supported OR number IN_LIST supported)
      list(APPEND kept ${entry})
      continue()
    endif()
    list(GET supported 0 oldest)
    if(number LESS oldest)
      message(WARNING "qgauss: sm_${number} is left out, since this nvcc starts at sm_${oldest}. "
                      "That GPU needs an older CUDA toolkit; until then qgauss runs on the CPU there.")
    else()
      foreach(older IN LISTS supported)
        if(older LESS number)
          set(nearest ${older})
        endif()
      endforeach()
      message(WARNING "qgauss: sm_${number} is left out, since this nvcc does not know it. "
                      "The driver will compile the PTX of sm_${nearest} for that GPU.")
      list(APPEND kept ${nearest}-virtual)
    endif()
  endforeach()
  if(NOT kept)
    qgauss_choose_architectures(kept ${nvcc} "${usual}")
  endif()
  list(REMOVE_DUPLICATES kept)
  set(${result} ${kept} PARENT_SCOPE)
endfunction()
